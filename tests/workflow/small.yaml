# Every study and target, small enough to test the machinery around it. The paths in
# tests/released/published.json are those of these settings.
testing:
  simulate: {visits: 30000, doctors: 40, sites: 8}
  specs: [{name: corrected}, {name: normal, model: normal}]
  sweep: {marginal: [], fp: [0.04], vsl: [1000000, 1500000]}
  headline: {replicates: 40}
  intervals: {replicates: 40}
  validation: {worlds: [paper], naming: [complaint], draws: 2}
guidelines:
  simulate: {patients: 8000, doctors: 160, sites: 4}
  sweep: {instrument: [], strata: [], budget: []}
  validation: {replications: 2, patients: 5000}
styles:
  simulate: {doctors: 120}
  validation: {replications: 2, doctors: 60}
