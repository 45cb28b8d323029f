const DECLARATION_BYTES = 256;

/** Text from a stream of bytes, in the encoding that it declares. Bad bytes become U+FFFD. */
export async function* decodeStream(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let head = Buffer.of();
  for await (const chunk of chunks) {
    if (decoder) {
      yield decoder.decode(chunk, { stream: true });
      continue;
    }
    head = Buffer.concat([head, chunk]);
    if (head.length < DECLARATION_BYTES) continue;
    decoder = decoderFor(head);
    yield decoder.decode(head, { stream: true });
  }
  yield decoder ? decoder.decode() : decoderFor(head).decode(head);
}

function decoderFor(head: Buffer): InstanceType<typeof TextDecoder> {
  const start = head.toString("latin1", 0, DECLARATION_BYTES);
  if (start.startsWith("\xff\xfe")) return new TextDecoder("utf-16le");
  if (start.startsWith("\xfe\xff")) return new TextDecoder("utf-16be");
  const label = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']+)["']/.exec(start)?.[1] ?? "utf-8";
  try {
    // A declaration that is legible byte by byte is not in UTF-16, whatever it claims.
    return new TextDecoder(/^(utf|(us-)?ascii)/i.test(label) ? "utf-8" : label);
  } catch {
    return new TextDecoder();
  }
}
