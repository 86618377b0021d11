// The most persistent features: each extremum with the saddle that ends it, and each two saddles of a bar.
// Needs the Morse-Smale complex.
// $kind (optional): only minimum, saddle or maximum
// $threshold (optional): only a persistence greater than this
// $count (optional): at most this many
MATCH (cell:Critical {complex: $complex})
USING INDEX SEEK cell:Critical(complex)
WHERE cell.persistence > coalesce($threshold, 0)
OPTIONAL MATCH (cell)-[:BAR]-(partner)
// Each bar once: by its extremum, or else by its birth. On a signal both ends are extrema.
WITH cell, partner, CASE
  WHEN partner IS NULL THEN true
  WHEN cell:Saddle THEN partner:Saddle AND partner.dim > cell.dim
  ELSE partner:Saddle OR partner.dim > cell.dim END AS shown
WITH cell, partner, coalesce(cell.kind = $kind AND (shown OR NOT cell:Saddle), shown) AS shown
WHERE shown
RETURN cell, cell.kind AS kind, cell.value AS value, cell.position AS position,
       cell.persistence AS persistence, cell.size AS size,
       partner, partner.value AS partner_value, partner.position AS partner_position
ORDER BY persistence DESC, cell.morsedb_id
LIMIT coalesce($count, 20)
