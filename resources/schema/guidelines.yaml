description: >-
  The guidelines study. With neither a patient table nor records, it runs on simulated records.
type: object
properties:
  instrument:
    description: The instrument of the selection model and of the checks.
    enum: [empirical_bayes, leave_one_out]
    default: empirical_bayes
  scores:
    description: >-
      Point scores, made from covariates. The first is the one that Tables 2 and 4 and Figures 1
      and 3 use. A score whose columns you lack is left out.
    type: array
    items:
      type: object
      required: [name, high, items]
      properties:
        name:
          description: Its name in exhibits.
          type: string
          minLength: 1
        high:
          description: The lowest score at which the guideline recommends treatment.
          type: number
        items:
          description: What earns points.
          type: array
          minItems: 1
          items:
            type: object
            required: [column]
            properties:
              column:
                description: A covariate that holds 0 or 1, or any number if at_least is given.
                type: string
                minLength: 1
              or:
                description: >-
                  Further covariates, any of which earns the same points, once. One that you lack is
                  passed over, with a note.
                type: array
                items: {type: string, minLength: 1}
                default: []
              at_least:
                description: The value from which a number earns the points.
                type: [number, "null"]
                default: null
              points:
                description: The points that it earns, whole or half.
                type: number
                multipleOf: 0.5
                default: 1
    default:
      - name: CHADS2
        high: 2
        items:
          - {column: heart_failure}
          - {column: hypertension}
          - {column: age, at_least: 75}
          - {column: diabetes}
          - {column: prior_stroke, points: 2}
      - name: CHA2DS2-VASc
        high: 2
        items:
          - {column: heart_failure}
          - {column: hypertension}
          - {column: age, at_least: 65}
          - {column: age, at_least: 75}
          - {column: diabetes}
          - {column: prior_stroke, or: [systemic_embolism], points: 2}
          - {column: vascular_disease}
          - {column: female}
  selection:
    description: The selection model.
    type: object
    properties:
      strata:
        description: The number of quantiles of risk, each with selection terms of its own.
        type: integer
        minimum: 1
        maximum: 50
        default: 5
      strata_by:
        description: >-
          Whether each outcome's strata follow its own risk, or all follow the risk of the outcome
          that treatment prevents, as in the paper.
        enum: [own, benefit]
        default: own
      degree:
        description: The degree of the selection terms in the propensity. With 1, marginal effects are linear.
        type: integer
        minimum: 1
        maximum: 2
        default: 1
      interacted:
        description: >-
          How many covariate columns, from the first, are squared and interacted. Memory grows with
          the square of the number that are not flags.
        type: integer
        minimum: 0
        default: 60
      min_range:
        description: >-
          The model is reported as weak if doctors move the chance of treatment over a smaller range
          than this.
        type: number
        minimum: 0
        maximum: 1
        default: 0.2
  trial:
    description: What trials of the treatment found, for Figures 4 and 5. The defaults are warfarin's.
    type: object
    properties:
      drug:
        description: What the trials compared with no treatment. The figures name it.
        type: string
        minLength: 1
        default: warfarin
      relative_benefit:
        description: The share of events that treatment prevents. With null, the line is left out.
        type: [number, "null"]
        maximum: 1
        default: 0.6
      added_harm:
        description: What treatment adds to the chance of harm. With null, the line is left out.
        type: [number, "null"]
        minimum: -1
        maximum: 1
        default: 0.025
  policy:
    description: The rules of Table 7.
    type: object
    properties:
      budget:
        description: The harms that a rule may cause, as a multiple of today's.
        type: number
        minimum: 0
        default: 1
      harm_weight:
        description: >-
          How many of the events that treatment prevents one harm outweighs. It decides whether a
          rule is supported, and shapes none. With null it is 1, or if either outcome is continuous,
          a rule must be shown to keep the budget.
        type: [number, "null"]
        minimum: 0
        default: null
      randomised:
        description: >-
          Whether treatment was assigned at random, as in a trial. The rules then rest on the naive
          lasso, need no instrument, and leave no room for discretion.
        type: boolean
        default: false
      points:
        description: The point score that stands in for the optimal rule.
        type: object
        properties:
          max_items:
            description: The most items that it may have.
            type: integer
            minimum: 1
            maximum: 20
            default: 6
          max_points:
            description: The most points that an item may add or take away.
            type: integer
            minimum: 1
            maximum: 10
            default: 4
          exclude:
            description: Covariates that it may not ask about, such as race.
            type: array
            items: {type: string}
            default: []
  sweep:
    description: >-
      Table 7 is built for each combination of these. The main settings are always among them.
    type: object
    properties:
      instrument:
        description: Values of guidelines.instrument.
        type: array
        items: {enum: [empirical_bayes, leave_one_out]}
        default: [empirical_bayes, leave_one_out]
      strata:
        description: Values of guidelines.selection.strata.
        type: array
        items: {type: integer, minimum: 1, maximum: 50}
        default: [5, 10]
      budget:
        description: Values of guidelines.policy.budget.
        type: array
        items: {type: number, minimum: 0}
        default: [0.9, 1, 1.1]
  validation:
    description: The Monte Carlo study of the target validation.
    type: object
    properties:
      replications:
        description: The samples drawn for each design. The one that breaks the model gets half.
        type: integer
        minimum: 2
        default: 100
      patients:
        description: The patients in each. Doctors and sites shrink with them from guidelines.simulate.
        type: integer
        minimum: 5000
        default: 50000
