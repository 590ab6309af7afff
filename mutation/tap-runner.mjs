// Stryker's tap runner, made to run the test files in the order in which they are listed.
import { strykerPlugins as plugins } from '@stryker-mutator/tap-runner';

export { strykerValidationSchema } from '@stryker-mutator/tap-runner';

const [plugin] = plugins;

function createOrderedRunner(injector) {
  const runner = plugin.factory(injector);
  const mutantRun = runner.mutantRun.bind(runner);
  runner.mutantRun = (options) => {
    const covers = (file) => options.testFilter?.includes(file) ?? true;
    return mutantRun({ ...options, testFilter: runner.options.tap.testFiles.filter(covers) });
  };
  return runner;
}
createOrderedRunner.inject = plugin.factory.inject;

export const strykerPlugins = [{ ...plugin, factory: createOrderedRunner }];
