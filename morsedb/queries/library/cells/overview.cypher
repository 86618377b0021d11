// A first look: the 40 cells nearest to a few critical cells, with their partners.
MATCH (c:MorseDB {name: $complex})
USING INDEX SEEK c:MorseDB(name)
UNWIND COLLECT { MATCH (s:Critical {complex: $complex})
                 USING INDEX SEEK s:Critical(complex) RETURN s ORDER BY s.morsedb_id LIMIT 6 }
     + COLLECT { MATCH (s:Simplex) USING INDEX SEEK s:Simplex(morsedb_id)
                 WHERE c.first_id <= s.morsedb_id < c.first_id + c.id_count
                 RETURN s ORDER BY s.morsedb_id LIMIT 1 } AS seed
MATCH path = (seed)-[:FACET*0..3]-(cell)
WITH cell, min(length(path)) AS steps
ORDER BY steps, cell.morsedb_id LIMIT 40
RETURN cell, [(cell)-[:GRADIENT]-(other) | other][0] AS partner
