// The Morse complex: boundary coefficients, and how many gradient paths join two critical cells.
// Needs the stored Morse complex.
MATCH (source:Critical {complex: $complex})-[r:MORSE]->(target)
USING INDEX SEEK source:Critical(complex)
// Numbers beyond 64 bits come as text, to keep every digit.
RETURN source, target,
       CASE WHEN r.coefficient IS :: INTEGER THEN r.coefficient ELSE r.coefficient_exact END AS coefficient,
       CASE WHEN r.paths IS :: INTEGER THEN r.paths ELSE r.paths_exact END AS paths
ORDER BY source.dim, source.morsedb_id, target.morsedb_id
