description: The Monte Carlo of the target validation, at the size set in testing.simulate.
type: object
properties:
  worlds:
    description: The designs to draw from.
    type: array
    items:
      enum: &worlds
        [paper, high_volume, equal_thresholds, no_misweighting, sorted_patients, unequal_skill,
         linear, linear_drift, linear_nights, linear_two_sites, linear_hospital,
         logistic_paper, logistic, logistic_nobody_overtests, logistic_no_misweighting,
         logistic_few_tests, logistic_cells, logistic_hospital, red_flags,
         logistic_unequal_skill, paper_hospital, hospital_misweighted,
         logistic_no_waste, break_even, low_fp, low_yield, sorted_unrecorded, sorted_no_waste, emergency]
    minItems: 1
    uniqueItems: true
    default: *worlds
  naming:
    description: The designs in which to score the factors that are named, and the gaps between groups.
    type: array
    items:
      enum: &naming
        [no_departure, complaint, signal, harm, wrong_doctor, complaint_misweighted, complaint_gap, gap]
    minItems: 1
    uniqueItems: true
    default: *naming
  draws:
    description: Draws from each world. Coverage is reported from 100.
    type: integer
    minimum: 2
    maximum: 100000
    default: 100
  replicates:
    description: Bootstrap replicates in each draw, if there are enough draws for coverage.
    type: integer
    minimum: 40
    default: 99
  every_spec:
    description: Whether each spec's figures get intervals too, and not only the headline's.
    type: boolean
    default: false
  batch:
    description: Draws in one job. It does not change the result.
    type: integer
    minimum: 1
    default: 50
