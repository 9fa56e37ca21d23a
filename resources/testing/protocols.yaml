# The protocols that `testing.protocols` knows by name, for suspected pulmonary embolism in stable
# adults who are not pregnant. They were checked against published tables of the rules, and no
# clinician has reviewed this file.
#
# `points` has each condition of the score, in SQL over the `items`. `test_if` may use `score`, and
# must never turn from true to false as the score rises. Where it gives NULL, the protocol cannot
# tell. `first_test` is an input that a doctor chooses to order.
items:
  age: years
  pulse: beats a minute
  spo2: oxygen saturation on room air, in percent
  ddimer: ng/mL in fibrinogen-equivalent units, and empty if it was not done
  dvt_signs: clinical signs of a deep vein thrombosis
  pe_most_likely: no other diagnosis is more likely
  recent_surgery: surgery in the last four weeks; or for Wells immobility, for PERC trauma, and for Geneva a broken leg
  prior_vte: an earlier embolism or deep vein thrombosis
  hemoptysis: coughing blood
  cancer: active cancer
  estrogen: takes estrogen
  leg_swelling: one leg is swollen
  leg_pain: one leg hurts
  leg_tender_and_swollen: one leg is swollen, and tender over its deep veins

protocols:
  wells:
    source: Wells et al., Thrombosis and Haemostasis 83, 2000, in two tiers
    points: &wells
      dvt_signs: 3
      pe_most_likely: 3
      pulse > 100: 1.5
      recent_surgery: 1.5
      prior_vte: 1.5
      hemoptysis: 1
      cancer: 1
    test_if: score > 4 OR ddimer >= 500
    first_test: ddimer
  age_adjusted:
    source: Righini et al., JAMA 311, 2014 (ADJUST-PE), with the Wells score
    points: *wells
    test_if: score > 4 OR ddimer >= CASE WHEN age IS NOT NULL THEN greatest(500, 10 * age) END
    first_test: ddimer
  # It only rules out, and only where suspicion is low. A patient who fails it needs another rule.
  perc:
    source: Kline et al., Journal of Thrombosis and Haemostasis 2, 2004
    points:
      age >= 50: 1
      pulse >= 100: 1
      spo2 < 95: 1
      leg_swelling: 1
      hemoptysis: 1
      recent_surgery: 1
      prior_vte: 1
      estrogen: 1
    test_if: CASE WHEN score = 0 THEN false END
  wells_perc:
    source: Wells, with PERC for a score under 2
    points: *wells
    test_if: >-
      score > 4 OR (ddimer >= 500 AND (score >= 2 OR age >= 50 OR pulse >= 100 OR spo2 < 95
      OR leg_swelling OR hemoptysis OR recent_surgery OR prior_vte OR estrogen))
    first_test: ddimer
  years:
    source: van der Hulle et al., Lancet 390, 2017
    points: {dvt_signs: 1, hemoptysis: 1, pe_most_likely: 1}
    test_if: ddimer >= CASE WHEN score = 0 THEN 1000 ELSE 500 END
    first_test: ddimer
  geneva:
    source: Le Gal et al., Annals of Internal Medicine 144, 2006 (the revised score)
    points:
      age > 65: 1
      prior_vte: 3
      recent_surgery: 2
      cancer: 2
      leg_pain: 3
      hemoptysis: 2
      pulse >= 75: 3
      pulse >= 95: 2
      leg_tender_and_swollen: 4
    test_if: score >= 11 OR ddimer >= 500
    first_test: ddimer
