// How many minima, saddles and maxima each threshold of persistence leaves, from that of the active run up.
// Needs the Morse-Smale complex.
// If empty: The active run has a higher threshold, and has lost the shorter bars.
// $threshold (optional): only this one
MATCH (m:MorseDB {complex: $complex})
USING INDEX SEEK m:MorseDB(complex)
WHERE m.active
MATCH (p:Critical {complex: $complex})
USING INDEX SEEK p:Critical(complex)
WITH coalesce(m.simplify, 0) AS least, collect(p) AS points,
     max(CASE WHEN 0 < p.persistence < Infinity THEN p.persistence END) AS longest
UNWIND [least, longest] + COLLECT {
  UNWIND [-3, -2, -1, 0] AS power UNWIND ['1e', '2e', '5e'] AS digit
  WITH toFloat(digit + toString(toInteger(floor(log10(longest))) + power)) AS round
  WHERE longest / 1000.0 < round < longest AND round > least RETURN round
} AS threshold
WITH coalesce($threshold, threshold) AS threshold, least, points
WITH DISTINCT threshold, least, points WHERE threshold >= least
WITH threshold, [p IN points WHERE p.persistence > threshold | p.kind] AS kinds
RETURN threshold, size([kind IN kinds WHERE kind = 'minimum']) AS minima,
       size([kind IN kinds WHERE kind = 'saddle']) AS saddles,
       size([kind IN kinds WHERE kind = 'maximum']) AS maxima
ORDER BY threshold
