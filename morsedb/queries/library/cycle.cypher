// A closed gradient path, if editing the graph has made one.
// Needs a matching.
MATCH (facet:Simplex {complex: $complex})<-[pair:FACET {orientation: 'up'}]-(cofacet)
USING INDEX SEEK facet:Simplex(complex)
WITH facet, pair, cofacet ORDER BY facet.morsedb_id, cofacet.morsedb_id
// For each pair, one breadth-first search for a way back.
CALL (facet, pair, cofacet) {
  MATCH back = SHORTEST 1
    (cofacet)-[r:FACET|GRADIENT WHERE r.dim = pair.dim AND (r:GRADIENT OR r.orientation = 'down')]->+(facet)
  RETURN back
  UNION ALL
  // Where only orientation was edited there is no GRADIENT to follow, and the search is slower.
  WITH facet, pair, cofacet WHERE NOT EXISTS { (facet)-[:GRADIENT]->(cofacet) }
  MATCH back = SHORTEST 1 (cofacet)
    ((a)-[r:FACET]-(b) WHERE r.dim = pair.dim AND (r.orientation = 'up') = (a.dim < b.dim))+ (facet)
  RETURN back
}
RETURN [facet] + nodes(back) AS cycle LIMIT 1
