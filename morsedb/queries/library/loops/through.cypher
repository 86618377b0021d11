// The stored loops that pass through a node, with the order and the columns of the query loops.
// If empty: No stored loop has a node of that name.
// $node: the name of a node, or the label of a vertex
MATCH (c:Cycle:MorseDB {complex: $complex})
USING INDEX SEEK c:MorseDB(complex)
WHERE $node IN c.vertices
WITH c, reduce(ends = [0], size IN c.loop_sizes | ends + (ends[-1] + size)) AS ends
RETURN c.rank AS rank, c.birth AS birth, c.death AS death, c.persistence AS persistence,
       c.finite_persistence AS finite_persistence, c.length AS length,
       [i IN range(1, size(ends) - 1) | c.vertices[toInteger(ends[i - 1])..toInteger(ends[i])]] AS loops,
       size(c.vertices) AS edges
ORDER BY rank
