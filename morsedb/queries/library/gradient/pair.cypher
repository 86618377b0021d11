// The gradient pair that holds a cell. A critical cell has none.
// Needs a matching.
// $cell: a cell
MATCH (start:Simplex {complex: $complex, vertices: $cell})-[pair:GRADIENT]-()
USING INDEX SEEK start:Simplex(complex, vertices)
RETURN startNode(pair) AS facet, endNode(pair) AS cofacet
