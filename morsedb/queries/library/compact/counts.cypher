// The cells of each dimension: how many are critical, paired upwards and paired downwards.
// Needs a matching.
MATCH (c:MorseDB {name: $complex})
USING INDEX SEEK c:MorseDB(name)
MATCH (m:MorseDB {complex: $complex, run: c.active_run})
USING INDEX SEEK m:MorseDB(complex)
UNWIND range(0, c.dim) AS dim
WITH dim, c.f_vector[dim] AS cells, m.critical_vector[dim] AS critical,
     reduce(pairs = 0, d IN range(0, dim) | c.f_vector[d] - m.critical_vector[d] - pairs) AS paired_up
RETURN dim, cells, critical, paired_up, cells - critical - paired_up AS paired_down
ORDER BY dim
