// The facets of a cell, with their incidence numbers.
// $cell: a cell
MATCH (cell:Simplex {complex: $complex, vertices: $cell})-[r:FACET]->(facet)
USING INDEX SEEK cell:Simplex(complex, vertices)
RETURN cell, r.sign AS sign, facet ORDER BY facet.morsedb_id
