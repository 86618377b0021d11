// The lengths of all gradient paths between critical cells, as a histogram.
// Needs the flow.
// $dim (optional): only paths from this dimension
MATCH (c:MorseDB {name: $complex})
USING INDEX SEEK c:MorseDB(name)
MATCH (m:MorseDB {complex: $complex, run: c.active_run})
USING INDEX SEEK m:MorseDB(complex)
UNWIND c.flow AS dim
// The flow has counted them. Where it has left that to `morsedb query lengths`, there is a row of nulls.
WITH dim, m['histogram_' + dim] AS counts
WHERE $dim IS NULL OR dim = $dim
UNWIND CASE WHEN counts IS NULL THEN [null] ELSE range(0, size(counts) - 1) END AS i
WITH dim, 2 * i + 1 AS steps, counts[i] AS paths WHERE coalesce(paths > 0, true)
// A float is exact below 2^53. A larger number stays a float, to show that it is rounded.
RETURN dim, steps, CASE WHEN paths < 2 ^ 53 THEN toInteger(paths) ELSE paths END AS paths
ORDER BY dim, steps
