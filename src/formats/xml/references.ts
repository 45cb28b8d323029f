const LITERAL_OR_REFERENCE =
  /<!--.*?(?:-->|$)|<!\[CDATA\[.*?(?:\]\]>|$)|&#(x[\da-fA-F]+|\d+);|&(?![\w#.-]+;)/gs;

// What may yet become a reference, or the start of a comment or of character data.
const UNFINISHED = /(?:&[\w#.-]*|<[![A-Z-]*)$/;
const LONGEST_UNFINISHED = 64;

/**
 * `&#27;` is as ill-formed as the raw character: making it raw lets both reach the caller alike.
 * A bare `&` is closed at once, or saxes would blame the line of the next semicolon.
 */
export class ReferencePreparer {
  private held = "";
  /** What ends the comment or character data that the last piece left open. */
  private closer = "";

  /** As much of the text so far as is safe to parse. */
  next(piece: string): string {
    let text = this.held + piece;
    let literal = "";
    if (this.closer !== "") {
      const at = text.indexOf(this.closer);
      if (at < 0) return this.holdBack(text, 2);
      literal = text.slice(0, at + 3);
      text = text.slice(at + 3);
      this.closer = "";
    }
    const unfinished = UNFINISHED.exec(text.slice(-LONGEST_UNFINISHED))?.[0] ?? "";
    const prepared = this.prepare(text.slice(0, text.length - unfinished.length));
    if (this.closer !== "") return literal + this.holdBack(prepared + unfinished, 2);
    this.held = unfinished;
    return literal + prepared;
  }

  last(): string {
    return this.closer === "" ? this.prepare(this.held) : this.held;
  }

  private holdBack(text: string, length: number): string {
    this.held = text.slice(-length);
    return text.slice(0, -length);
  }

  private prepare(text: string): string {
    if (!text.includes("&") && !text.includes("<!")) return text;
    return text.replace(LITERAL_OR_REFERENCE, (match, digits?: string) => {
      if (match === "&") return "&;";
      if (digits === undefined) {
        const closer = match.startsWith("<!--") ? "-->" : "]]>";
        if (!match.endsWith(closer)) this.closer = closer;
        return match;
      }
      const code = Number(`0${digits}`);
      const isControl = (code < 0x20 && ![9, 10, 13].includes(code)) || code === 0xfffe || code === 0xffff;
      return isControl ? String.fromCharCode(code) : match;
    });
  }
}
