// The critical points within a box, the most persistent first.
// Needs the Morse-Smale complex.
// $low: the least position along each axis
// $high: the greatest
// $threshold (optional): only a persistence greater than this
MATCH (cell:Critical {complex: $complex})
USING INDEX SEEK cell:Critical(complex)
WHERE all(i IN range(0, coalesce(size(cell.position), 1) - 1) WHERE $low[i] <= cell.position[i] <= $high[i])
  AND ($threshold IS NULL OR cell.persistence > $threshold)
RETURN cell, cell.kind AS kind, cell.value AS value, cell.position AS position,
       cell.persistence AS persistence, cell.size AS size
ORDER BY persistence DESC, cell.morsedb_id
