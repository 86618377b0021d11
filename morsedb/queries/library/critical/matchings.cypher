// The stored matchings of a complex, fewest critical cells first.
MATCH (m:Matching:MorseDB {complex: $complex})
USING INDEX SEEK m:MorseDB(complex)
WITH m, reduce(total = 0, n IN m.critical_vector | total + n) AS critical
RETURN m.run AS run, m.algo AS algo, m.seed AS seed, m.critical_vector AS critical_vector, critical,
       m.lower_bound AS lower_bound, m.optimal AS optimal, m.active AS active
ORDER BY critical, run
