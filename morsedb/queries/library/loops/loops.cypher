// The stored loops, longest-lived first. With --cypher, a loop that is never filled ends at the last weight.
// rank follows finite_persistence for a graph from --cypher. For a stored complex, the loops that are never
// filled come first. Loops of homology are ranked by length.
// length is the sum of the weights for a graph from --cypher, unless a weight is negative or --superlevel was
// given. For a stored complex with coordinates it is the length in space. Otherwise it equals edges.
// If empty: No loop was found when these were stored.
// $count (optional): at most this many
MATCH (c:Cycle:MorseDB {complex: $complex})
USING INDEX SEEK c:MorseDB(complex)
WITH c ORDER BY c.rank
LIMIT coalesce($count, 20)
WITH c, reduce(ends = [0], size IN c.loop_sizes | ends + (ends[-1] + size)) AS ends
RETURN c.rank AS rank, c.birth AS birth, c.death AS death, c.persistence AS persistence,
       c.finite_persistence AS finite_persistence, c.length AS length,
       [i IN range(1, size(ends) - 1) | c.vertices[toInteger(ends[i - 1])..toInteger(ends[i])]] AS loops,
       size(c.vertices) AS edges
ORDER BY rank
