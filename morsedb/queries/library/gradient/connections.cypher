// Which critical cells are joined by gradient paths.
// Needs a matching.
MATCH (source:Critical {complex: $complex})
USING INDEX SEEK source:Critical(complex)
CALL (source) {
  MATCH (source)-[r:FACET|GRADIENT WHERE r.dim = source.dim]->+(target)
  RETURN DISTINCT target
}
WITH source, target WHERE target:Critical
RETURN source, target ORDER BY source.dim, source.morsedb_id, target.morsedb_id
