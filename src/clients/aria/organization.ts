import { InputError } from "../../task/errors.js";
import type { AriaAddress } from "./address.js";
import type { Login } from "./login.js";
import { orgsReply } from "./replies.js";
import type { Session } from "./session.js";
import { cspUrl } from "./urls.js";

/** The organization whose cloud accounts count. Undefined if all do. */
export async function findOrgId(
  address: AriaAddress,
  login: Login,
  session: Session,
): Promise<string | undefined> {
  const { orgName, orgId } = address;
  // In version 9 a token belongs to one organization, and sees no other.
  if (orgName === undefined || (await login.isVersionNine())) return orgId;

  const url = cspUrl(address, "loggedin/user/orgs?expand=1");
  const { items } = await session.send({ method: "GET", url, reply: orgsReply });
  const named = items.filter(({ name, displayName }) =>
    [name, displayName].some((one) => one?.toLowerCase() === orgName.toLowerCase()),
  );
  const [org, another] = named.filter(({ id }) => orgId === undefined || id === orgId);
  if (org && !another) return org.id;

  const wanted = `named ${orgName}${orgId === undefined ? "" : ` with the id ${orgId}`}`;
  const known = items.map(({ id, name, displayName }) => `${name ?? displayName ?? "unnamed"} (${id})`);
  throw new InputError({
    message: `This login to Aria has ${org ? "more than one" : "no"} organization ${wanted}.`,
    cure:
      known.length > 0
        ? `Give --aria-org or --aria-org-id for one of: ${known.join(", ")}.`
        : "Check the login.",
  });
}
