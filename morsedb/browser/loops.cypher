CALL () {
$query
}
// The Cycle node, the nodes on its loops, and what joins each node to the next: a relationship or an edge.
MATCH (cycle:Cycle:MorseDB {complex: $complex, rank: rank})
WITH cycle, COLLECT { MATCH (cycle)-[t:THROUGH]->() RETURN t ORDER BY t.loop, t.index } AS steps
UNWIND CASE steps WHEN [] THEN [null] ELSE range(0, size(steps) - 1) END AS i
WITH cycle, steps[i] AS through, steps[CASE WHEN steps[i + 1].loop = steps[i].loop THEN i + 1
                                            ELSE i - steps[i].index END] AS onward
WITH cycle, through, endNode(through) AS node, endNode(onward) AS next
RETURN cycle, through, node, [(node)-[r]-(next) | r] AS relationships,
       [edge = (node)<-[f]-()-[g]->(next) WHERE type(f) = 'FACET' AND type(g) = 'FACET' | edge] AS edges
