/** Markup that is safe to send. Only the `html` tag makes it. */
class Markup {
  constructor(readonly text: string) {}
}

export type Html = Markup;

type Insertion = string | number | Html | readonly Html[] | undefined | false;

/** Escapes every inserted string, so that users' text can only ever be text. */
export function html(parts: TemplateStringsArray, ...insertions: Insertion[]): Html {
  return new Markup(parts.map((part, index) => part + render(insertions[index])).join(""));
}

function render(value: Insertion): string {
  if (value === undefined || value === false) return "";
  if (value instanceof Markup) return value.text;
  if (typeof value === "object") return value.map(render).join("");
  return String(value).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
