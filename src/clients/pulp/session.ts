import type { Abortable, PulpConnection } from "./connection.js";
import { DetachedError } from "./errors.js";
import type { Repository } from "./models/repository.js";
import type { LockSettings } from "./operations/lock.js";
import type { ClientOptions } from "./options.js";

/** What a model needs of the client that gave it out. */
export interface Session {
  readonly connection: PulpConnection;
  readonly options: ClientOptions;
  readonly lock: LockSettings;
  getRepository(id: string, options?: Abortable): Promise<Repository>;
}

// Kept aside, so that models stay plain, frozen data that is safe to print and to compare.
const sessions = new WeakMap<object, Session>();

export function attach<M extends object>(model: M, session: Session): M {
  sessions.set(model, session);
  return model;
}

export function detach(model: object): void {
  sessions.delete(model);
}

export function inheritSession<M extends object>(original: object, copy: M): M {
  const session = sessions.get(original);
  return session ? attach(copy, session) : copy;
}

export function sessionOf(model: { readonly id: string }): Session {
  const session = sessions.get(model);
  if (!session) throw new DetachedError(`${model.constructor.name} ${model.id}`);
  return session;
}
