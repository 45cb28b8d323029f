import { X509Certificate } from "node:crypto";
import type { Socket } from "node:net";
import { type DetailedPeerCertificate, TLSSocket } from "node:tls";
import { type Period, parseCertificates, trustedPeriods } from "../../formats/x509/trust.js";

const MAX_CHAIN = 5;

const bySocket = new WeakMap<Socket, ClientCertificate | undefined>();

/** What a connection's client presented. TLS has shown that it holds the key, and no more. */
export class ClientCertificate {
  private readonly periods = new Map<string, Period[]>();

  private constructor(
    readonly own: X509Certificate,
    private readonly intermediates: readonly X509Certificate[],
    /** Undefined unless it has exactly one. */
    readonly commonName: string | undefined,
  ) {}

  static of(socket: Socket): ClientCertificate | undefined {
    if (!(socket instanceof TLSSocket)) return undefined;
    if (!bySocket.has(socket)) {
      const peer: Partial<DetailedPeerCertificate> | null = socket.getPeerCertificate(true);
      const chain: X509Certificate[] = [];
      for (let link = peer; link?.raw && chain.length < MAX_CHAIN; ) {
        chain.push(new X509Certificate(link.raw));
        link = link.issuerCertificate === link ? {} : (link.issuerCertificate ?? {});
      }
      const [own, ...intermediates] = chain;
      const name = peer?.subject?.CN;
      bySocket.set(
        socket,
        own && new ClientCertificate(own, intermediates, typeof name === "string" ? name : undefined),
      );
    }
    return bySocket.get(socket);
  }

  /** `authorities` is PEM. Signatures are checked once for a connection, and the time at each call. */
  isVouchedForBy(authorities: string): boolean {
    let periods = this.periods.get(authorities);
    if (!periods) {
      const trusted = parseCertificates(authorities).flatMap((authority) => authority ?? []);
      periods = trustedPeriods([this.own, ...this.intermediates], trusted);
      this.periods.set(authorities, periods);
    }
    const now = Date.now();
    return periods.some(([start, end]) => start <= now && now <= end);
  }
}
