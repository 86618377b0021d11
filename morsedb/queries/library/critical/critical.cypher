// The critical cells.
// Needs a matching.
// $dim (optional): only this dimension
MATCH (cell:Critical {complex: $complex})
USING INDEX SEEK cell:Critical(complex)
WHERE $dim IS NULL OR cell.dim = $dim
RETURN cell.dim AS dim, cell ORDER BY dim, cell.morsedb_id
