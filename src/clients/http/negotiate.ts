import { messageOf, PubhouseError, systemCode } from "../../task/errors.js";

export interface KerberosLogin {
  readonly principal?: string;
  readonly keytab?: string;
}

/** Gives the token of an `Authorization: Negotiate` header for a host. A token is good for one request. */
export type Negotiate = (host: string, login: KerberosLogin) => Promise<string>;

interface Kerberos {
  readonly GSS_MECH_OID_SPNEGO: number;
  initializeClient(
    service: string,
    options: { principal?: string; mechOID: number },
  ): Promise<{ step(challenge: string): Promise<string> }>;
}

// It is native code, so users who need it install it. In a variable, no build tool looks for it.
const PACKAGE: string = "kerberos";

export const negotiateWithKerberos: Negotiate = async (host, { principal, keytab }) => {
  const kerberos = await loadKerberos(host);
  // GSSAPI takes a client's keytab from the process's environment, and from nowhere else.
  if (keytab !== undefined && process.env.KRB5_CLIENT_KTNAME !== keytab)
    process.env.KRB5_CLIENT_KTNAME = keytab;
  try {
    const client = await kerberos.initializeClient(`HTTP@${host}`, {
      ...(principal && { principal }),
      mechOID: kerberos.GSS_MECH_OID_SPNEGO,
    });
    return await client.step("");
  } catch (cause) {
    const message = `Kerberos gave no ticket for HTTP@${host}: ${messageOf(cause)}. Run kinit, or set a principal and its keytab for this service.`;
    throw new PubhouseError("request-failed", message, { cause });
  }
};

async function loadKerberos(host: string): Promise<Kerberos> {
  try {
    const loaded = await import(PACKAGE);
    return loaded.default ?? loaded;
  } catch (cause) {
    const fault =
      systemCode(cause) === "ERR_MODULE_NOT_FOUND"
        ? "is not installed"
        : `does not load (${messageOf(cause)})`;
    const message = `${host} asks for Kerberos, but the npm package "${PACKAGE}" ${fault}. Run \`npm install ${PACKAGE}\` where pubhouse is installed.`;
    throw new PubhouseError("request-failed", message, { cause });
  }
}
