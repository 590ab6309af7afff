// Messages name an option as its reader would type it: in code, or as a flag of the command.
import { quote } from './show';

export type Spelling = (name: string, value?: string | number | boolean) => string;

export const spellInCode: Spelling = (name, value) =>
  value === undefined ? name : `${name}: ${typeof value === 'string' ? quote(value) : value}`;

let spelling = spellInCode;

/** Call it when the message is made, and not when a file is loaded. */
export const spellOption: Spelling = (name, value) => spelling(name, value);

/** For the whole process. */
export function setOptionSpelling(other: Spelling): void {
  spelling = other;
}
