import type { Command } from 'commander';
import { createProgram } from '../../src/cli/program.js';

function describe(command: Command, line: string): string[] {
  const withChoices = (text: string, choices?: string[]) => choices?.map((one) => `${text} may be ${one}`) ?? [text];
  const positions = command.registeredArguments.flatMap((one, index) => {
    const name = one.name() + (one.variadic ? '...' : '');
    return withChoices(`${line} argument ${index + 1} ${one.required ? `<${name}>` : `[${name}]`}`, one.argChoices);
  });
  const flags = command.options
    .filter(({ long }) => !command.parent?.options.some((inherited) => inherited.long === long && isGlobal(inherited)))
    .flatMap((one) => withChoices(`${line} ${one.flags}${one.mandatory ? ' (required)' : ''}`, one.argChoices));
  return [line, ...positions, ...flags, ...command.commands.flatMap((one) => describe(one, `${line} ${one.name()}`))];
}

function isGlobal({ helpGroupHeading }: Command['options'][number]): boolean {
  return helpGroupHeading === 'Global options:';
}

/** Every command with its arguments and flags. The flags that all of them take stand once. */
export function describeCommands(): string[] {
  return describe(
    createProgram(process, () => Promise.resolve()),
    'rsvpd',
  ).sort();
}
