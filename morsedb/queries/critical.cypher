// The critical cells of $complex, of dimension $dim or of all dimensions if that is null.
MATCH (s:Critical {complex: $complex})
USING INDEX SEEK s:Critical(complex)
WHERE s.morsedb_id IS NOT NULL AND ($dim IS NULL OR s.dim = $dim)
RETURN coalesce(toIntegerOrNull(s.dim), -1) AS dim, s.vertices AS vertices, s.morsedb_id AS id
