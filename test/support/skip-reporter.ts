/** Lists what the backend could not run. With TEST_NO_SKIPS set, a skip fails the run. */
export default class SkipReporter {
  onTestRunEnd(modules) {
    const skipped = modules.flatMap((module) => [...module.children.allTests('skipped')]).filter((test) => test.result().note);
    for (const reason of new Set(skipped.map((test) => test.result().note))) {
      console.log(`Skipped, since it ${reason}:`);
      for (const test of skipped) if (test.result().note === reason) console.log(`  ${test.fullName}`);
    }
    if (skipped.length > 0 && process.env.TEST_NO_SKIPS) process.exitCode = 1;
  }
}
