// The cells of each dimension: how many are critical, paired upwards and paired downwards.
// Needs a matching.
MATCH (s:Simplex {complex: $complex})
USING INDEX SEEK s:Simplex(complex)
RETURN s.dim AS dim, count(*) AS cells,
       sum(toInteger(s:Critical)) AS critical,
       sum(COUNT { (s)-[:GRADIENT]->() }) AS paired_up,
       sum(COUNT { (s)<-[:GRADIENT]-() }) AS paired_down
ORDER BY dim
