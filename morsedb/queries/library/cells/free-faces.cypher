// The cells with exactly one cofacet, where a collapse can start.
MATCH (face:Simplex {complex: $complex})
USING INDEX SEEK face:Simplex(complex)
WHERE COUNT { (face)<-[:FACET]-() } = 1
MATCH (face)<-[:FACET]-(cofacet)
RETURN face, cofacet ORDER BY face.dim, face.morsedb_id
