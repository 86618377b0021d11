// The basins or hills that touch that of an extremum, each with the pass between the two, the easiest first.
// Needs the Morse-Smale complex.
// $cell: a minimum or a maximum
MATCH (cell:Simplex {complex: $complex, vertices: $cell})-[pass:PASS]-(neighbour)
USING INDEX SEEK cell:Simplex(complex, vertices)
// Two regions can touch with no saddle left between them, or with several.
CALL (cell, neighbour) {
  OPTIONAL MATCH (cell)-[:MORSE]-(saddle)-[:MORSE]-(neighbour)
  RETURN saddle
  ORDER BY CASE WHEN cell:Maximum THEN saddle.value END DESC, saddle.value, saddle.morsedb_id LIMIT 1
}
RETURN neighbour, neighbour.value AS value, neighbour.position AS position, neighbour.size AS size,
       pass.value AS pass_value, pass.position AS pass_position, saddle, cell
ORDER BY CASE WHEN cell:Maximum THEN pass.value END DESC, pass.value, neighbour.morsedb_id
