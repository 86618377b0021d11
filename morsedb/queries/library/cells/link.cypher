// The link of a cell: what is left of each cell that contains it.
// Needs simplices.
// $cell: a cell
MATCH (start:Simplex {complex: $complex, vertices: $cell})<-[:FACET]-+(coface)
USING INDEX SEEK start:Simplex(complex, vertices)
WITH DISTINCT coface
WITH [v IN coface.vertices WHERE NOT v IN $cell] AS rest
MATCH (cell:Simplex {complex: $complex, vertices: rest})
USING INDEX SEEK cell:Simplex(complex, vertices)
RETURN cell.dim AS dim, cell ORDER BY dim, cell.morsedb_id
