// A Stryker test runner that starts no process for a mutant. It runs only the tests that cover the
// mutant, and stops at the first that fails. It loads one test file, bundled with small-tap.js.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { compileFunction } from 'node:vm';

const stryker = (globalThis.__stryker__ ??= {});
// Stryker's enum for a test is of numbers, where that for a run is of words.
const TEST_STATUS = { success: 0, failed: 1 };

class Runner {
  constructor(options) {
    this.file = path.resolve(options.tap.testFiles[0]);
  }

  capabilities() {
    return { reloadEnvironment: true };
  }

  async dryRun() {
    this.#load();
    const tests = [];
    for (const { name } of this.tests) {
      stryker.currentTestId = name;
      tests.push(await this.#run(name));
    }
    stryker.currentTestId = undefined;
    return { status: 'complete', tests, mutantCoverage: stryker.mutantCoverage };
  }

  async mutantRun({ activeMutant, mutantActivation, reloadEnvironment, testFilter, hitLimit }) {
    const isStatic = mutantActivation === 'static';
    Object.assign(stryker, { hitCount: 0, hitLimit });
    stryker.activeMutant = isStatic ? activeMutant.id : undefined;
    if (!this.tests || reloadEnvironment) this.#load();
    stryker.activeMutant = activeMutant.id;
    const names = testFilter ?? this.tests.map(({ name }) => name);
    for (const [index, name] of names.entries()) {
      const { failureMessage } = await this.#run(name);
      if (stryker.hitCount > hitLimit) return { status: 'timeout', reason: 'an endless loop' };
      if (failureMessage === undefined) continue;
      // What earlier mutants left in this process must not count as a kill. Stryker restarts it on a throw.
      stryker.activeMutant = undefined;
      if (isStatic) this.#load();
      if ((await this.#run(name)).failureMessage) throw new Error(`${name} fails with no mutant`);
      return { status: 'killed', failureMessage, killedBy: [name], nrOfTests: index + 1 };
    }
    return { status: 'survived', nrOfTests: names.length };
  }

  #load() {
    this.tests = [];
    globalThis.listTest = (test) => this.tests.push(test);
    this.bundle ??= compileFunction(readFileSync(this.file, 'utf8'), ['require', '__filename']);
    this.bundle(createRequire(this.file), this.file);
  }

  async #run(name) {
    const start = performance.now();
    const outcome = await this.tests
      .find((test) => test.name === name)
      .run()
      .then(
        () => ({ status: TEST_STATUS.success }),
        (error) => ({ status: TEST_STATUS.failed, failureMessage: String(error).slice(0, 500) }),
      );
    return { id: name, name, timeSpentMs: performance.now() - start, ...outcome };
  }
}

const factory = Object.assign((options) => new Runner(options), { inject: ['options'] });

export const strykerPlugins = [{ kind: 'TestRunner', name: 'in-process', factory }];
