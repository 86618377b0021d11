// One interface of the Hasse graph: each cell of a dimension with each of its facets.
// $dim: the dimension of the cofacets
MATCH (cofacet:Simplex {complex: $complex, dim: $dim})-[r:FACET]->(facet)
USING INDEX SEEK cofacet:Simplex(complex)
RETURN cofacet, facet, r.sign AS sign, r.orientation AS orientation
ORDER BY cofacet.morsedb_id, facet.morsedb_id
