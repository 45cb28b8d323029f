/** A content gateway on a server. The password is `CGW_PASSWORD`. */
export type GatewayAddress = {
  /** With the API's path, such as `https://example.com/content-gateway/rest/admin`. */
  readonly url: string;
  readonly user?: string;
  /** The path of the authorities that the server's certificate must come from. */
  readonly ca?: string;
};
