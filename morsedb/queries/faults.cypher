// Up to $limit cells with ids in [$low, $high) at which the graph does not show a matching.
// $facets lists how many facets a cell of each dimension has, or is null if cells differ in that.
// Critical and GRADIENT count only with $marks.
MATCH (s:Simplex) USING INDEX SEEK s:Simplex(morsedb_id)
WHERE $low <= s.morsedb_id < $high
WITH s,
     [(s)-[r:FACET]-() WHERE coalesce(r.orientation <> 'down', true) | r] AS pairs,
     [(s)-[g:GRADIENT]-() | g] AS arrows
WITH s, CASE
    WHEN $facets IS NOT NULL AND COUNT { (s)-[:FACET]->() } <> coalesce($facets[toIntegerOrNull(s.dim)], -1)
        THEN 'has the wrong number of facets'
    WHEN any(r IN pairs WHERE coalesce(r.orientation <> 'up', true))
        THEN 'has a FACET that is oriented neither up nor down'
    WHEN size(pairs) > 1 THEN 'is in more than one pair'
    WHEN NOT $marks THEN null
    WHEN size(pairs) = 1 AND s:Critical THEN 'is paired but labelled Critical'
    WHEN size(pairs) = 0 AND NOT s:Critical THEN 'is unpaired but not labelled Critical'
    WHEN size(arrows) <> size(pairs)
        OR startNode(arrows[0]) <> endNode(pairs[0]) OR endNode(arrows[0]) <> startNode(pairs[0])
        THEN 'has GRADIENT relationships that disagree with orientation'
END AS fault
WHERE fault IS NOT NULL
RETURN s.vertices AS vertices, fault
ORDER BY s.morsedb_id LIMIT $limit
