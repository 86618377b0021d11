// The descending manifold of a critical cell: the cells of its dimension that paths from it reach.
// Needs a matching.
// $cell: a cell
MATCH (start:Simplex {complex: $complex, vertices: $cell})
USING INDEX SEEK start:Simplex(complex, vertices)
WITH start, start.dim AS dim
MATCH (start)-[r:FACET|GRADIENT WHERE r.dim = dim
               AND (r:GRADIENT OR r.orientation = 'down')]->*(cell)
WITH DISTINCT cell, dim WHERE cell.dim = dim
RETURN cell, [(via)-[:GRADIENT]->(cell) | via][0] AS entered_through ORDER BY cell.morsedb_id
