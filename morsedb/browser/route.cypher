// Browser styles a node by its labels, so this moves two labels to the ends and to the pass.
CALL () {
  MATCH (old:Critical {complex: $complex}) WHERE old:MorseDBEnd|MorseDBPass REMOVE old:MorseDBEnd:MorseDBPass
}
CALL () {
$query
}
FOREACH (s IN CASE WHEN pass THEN [cell] END | SET s:MorseDBPass)
FOREACH (s IN CASE WHEN cell.vertices IN [$source, $target] THEN [cell] END | SET s:MorseDBEnd)
RETURN step, cell, kind, value, position, pass ORDER BY step
