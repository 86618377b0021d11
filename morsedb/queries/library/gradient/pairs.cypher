// The gradient pairs.
// Needs a matching.
// $dim (optional): only those whose cofacet has this dimension
MATCH (facet:Simplex {complex: $complex})-[:GRADIENT]->(cofacet)
USING INDEX SEEK facet:Simplex(complex)
WHERE $dim IS NULL OR cofacet.dim = $dim
RETURN facet, cofacet ORDER BY facet.dim, facet.morsedb_id
