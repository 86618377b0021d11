// The open star of a cell: every cell that contains it.
// $cell: a cell
MATCH (start:Simplex {complex: $complex, vertices: $cell})<-[:FACET]-*(cell)
USING INDEX SEEK start:Simplex(complex, vertices)
WITH DISTINCT cell
RETURN cell.dim AS dim, cell ORDER BY dim, cell.morsedb_id
