import fc from 'fast-check';

// NITSHIFT_SEED explores other cases.
fc.configureGlobal({
  seed: Number(process.env.NITSHIFT_SEED ?? 2100),
  numRuns: Number(process.env.NITSHIFT_RUNS ?? 300),
});
