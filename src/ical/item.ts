import type { CalendarItem, Kind, Property } from './types.js';

export function newItem(kind: Kind, properties: readonly Property[]): CalendarItem {
  return { component: { name: kind, properties, components: [] }, zones: [] };
}

export function propertiesOf(item: CalendarItem, name: string): Property[] {
  return item.component.properties.filter((property) => property.name === name);
}

/** Replaces all properties of each name, in the place of the first; null removes them. */
export function withProperties(
  item: CalendarItem,
  changes: Readonly<Record<string, Property | readonly Property[] | null>>,
): CalendarItem {
  const pending = new Map(Object.entries(changes));
  const replaced = item.component.properties.flatMap((property) => {
    if (!Object.hasOwn(changes, property.name)) return property;
    const replacement = pending.get(property.name);
    pending.delete(property.name);
    return replacement ?? [];
  });
  const properties = replaced.concat([...pending.values()].flatMap((added) => added ?? []));
  return { ...item, component: { ...item.component, properties } };
}

export function keepProperties(item: CalendarItem, keep: (name: string) => boolean): CalendarItem {
  const properties = item.component.properties.filter((property) => keep(property.name));
  return { ...item, component: { ...item.component, properties } };
}

export function withoutAlarms(item: CalendarItem): CalendarItem {
  const components = item.component.components.filter((child) => child.name !== 'VALARM');
  return { ...item, component: { ...item.component, components } };
}
