// The ascending manifold of a critical cell: the cells of its dimension whose paths reach it.
// Needs a matching.
// $cell: a cell
MATCH (end:Simplex {complex: $complex, vertices: $cell})
USING INDEX SEEK end:Simplex(complex, vertices)
WITH end, end.dim AS dim
MATCH (end)<-[r:FACET|GRADIENT WHERE r.dim = dim + 1
              AND (r:GRADIENT OR r.orientation = 'down')]-*(cell)
WITH DISTINCT cell, dim WHERE cell.dim = dim
RETURN cell, [(cell)-[:GRADIENT]->(via) | via][0] AS left_through ORDER BY cell.morsedb_id
