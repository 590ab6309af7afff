import type { Command } from 'commander';
import type { ConstantOptions } from '../commands/constant';
import { examples, withListOptions } from './shared';

export function defineConstant(program: Command): void {
  withListOptions(program.command('constant'))
    .description('print one value over and over')
    .argument('<value>', 'the text to print')
    .addHelpText('after', examples('constant beep -n 10'))
    .action(async (value: string, options: ConstantOptions) => {
      await (await import('../commands/constant.js')).constant(value, options);
    });
}
