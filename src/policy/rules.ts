import { isWithin } from '../itip/index.js';
import type { Policy, Rule } from './types.js';

export interface ChosenRule extends Rule {
  /** Where the configuration says it, for the log. */
  readonly label: string;
}

/** The rule that answers this sender; null if the owner does. */
export function ruleFor(policy: Policy, sender: string | null): ChosenRule | null {
  const matches = (from: Rule['from']): boolean => from === null || isWithin(sender, from);
  const index = policy.rules.findIndex((rule) => matches(rule.from ?? policy.from));
  const rule = policy.rules[index];
  if (!rule) return policy.answer !== 'manual' && matches(policy.from) ? { ...policy, label: 'policy' } : null;
  return rule.answer === 'manual' ? null : { ...rule, label: rule.name ? `rule "${rule.name}"` : `rule ${index + 1}` };
}
