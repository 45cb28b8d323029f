import { SaxesParser } from "saxes";

/** One line for each element, with its decoded attributes and text. Throws unless the XML is well-formed. */
export function xmlFields(xml: string, ignored: string[] = []) {
  const fields: string[] = [];
  const parser = new SaxesParser();
  let text: string | undefined;
  parser.on("opentag", ({ name, attributes }) => {
    const kept = Object.entries(attributes).filter(([key]) => !ignored.includes(`${name}.${key}`));
    fields.push([name, ...kept.map(([key, value]) => `${key}=${value}`)].join(" "));
    text = "";
  });
  parser.on("text", (more) => {
    if (text !== undefined) text += more;
  });
  parser.on("closetag", () => {
    if (text) fields.push(`${fields.pop()}: ${text}`);
    text = undefined;
  });
  parser.write(xml).close();
  return fields;
}
