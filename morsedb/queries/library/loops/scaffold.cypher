// The edges that carry most of the stored loops, with the summed persistence of those loops.
// If empty: No loop was found when these were stored.
// $count (optional): at most this many
MATCH (c:Cycle:MorseDB {complex: $complex})
USING INDEX SEEK c:MorseDB(complex)
WITH c, reduce(ends = [0], size IN c.loop_sizes | ends + (ends[-1] + size)) AS ends
UNWIND [i IN range(1, size(ends) - 1) | c.vertices[toInteger(ends[i - 1])..toInteger(ends[i])]] AS loop
UNWIND range(0, size(loop) - 1) AS i
WITH c, CASE WHEN loop[i - 1] < loop[i] THEN [loop[i - 1], loop[i]] ELSE [loop[i], loop[i - 1]] END AS edge
WITH edge, count(*) AS loops, count(c.birth) AS bars, sum(toFloat(c.finite_persistence)) AS total
RETURN edge[0] AS source, edge[1] AS target, loops, CASE WHEN bars > 0 THEN total END AS persistence
ORDER BY loops DESC, persistence DESC, source, target
LIMIT coalesce($count, 20)
