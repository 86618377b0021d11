// Which critical cells are joined by gradient paths.
// Needs a matching.
MATCH (source:Critical {complex: $complex})-[:MORSE]->(target)
USING INDEX SEEK source:Critical(complex)
RETURN source, target ORDER BY source.dim, source.morsedb_id, target.morsedb_id
