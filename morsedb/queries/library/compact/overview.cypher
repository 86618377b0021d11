// A first look: the 40 critical cells nearest to a few of them, in the Morse complex.
// Needs a matching.
MATCH (c:MorseDB {name: $complex})
USING INDEX SEEK c:MorseDB(name)
UNWIND COLLECT { MATCH (s:Simplex) USING INDEX SEEK s:Simplex(morsedb_id)
                 WHERE c.first_id <= s.morsedb_id < c.first_id + c.id_count
                 RETURN s ORDER BY s.morsedb_id LIMIT 6 } AS seed
WITH seed, COLLECT { MATCH (seed)-[:MORSE]-(near) RETURN near ORDER BY near.morsedb_id LIMIT 40 } AS nearest
UNWIND [[seed, 0]] + [near IN nearest | [near, 1]]
     + COLLECT { UNWIND nearest AS near MATCH (near)-[:MORSE]-(far)
                 RETURN [far, 2] ORDER BY far.morsedb_id LIMIT 200 } AS found
WITH found[0] AS cell, min(found[1]) AS steps
ORDER BY steps, cell.morsedb_id LIMIT 40
RETURN cell, null AS partner
