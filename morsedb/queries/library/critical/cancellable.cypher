// The pairs of critical cells that exactly one gradient path joins. Any one of them can be cancelled.
// Needs the stored Morse complex.
MATCH (source:Critical {complex: $complex})-[:MORSE {paths: 1}]->(target)
USING INDEX SEEK source:Critical(complex)
RETURN source, target ORDER BY source.dim, source.morsedb_id, target.morsedb_id
