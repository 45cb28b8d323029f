import type { Registries } from "../../clients/oci/registries.js";
import type { Image, ImageReader, ImageRepository } from "../../clients/oci/repository.js";
import type { Home } from "../../depot/home.js";
import type { Descriptor } from "../../formats/oci/manifest.js";
import type { ImageItem } from "../../sources/push-item.js";
import type { Warn } from "../../task/errors.js";
import type { Task } from "../../task/task.js";
import type { ContainerSettings } from "./settings.js";

/** What every part of the target works with. */
export interface Site {
  readonly home: Home;
  readonly task: Task;
  readonly settings: ContainerSettings;
  readonly registries: Registries;
  /** Null in a dry run, which must write nothing, not even to the home. */
  readonly release: string | null;
  /** Each is `host[:port][/path]`. A public reference is `<one of these>/<repository>:<tag>`. */
  readonly publicRegistries: readonly string[];
  /** By its public name. `//host/name` is a repository of another registry. */
  repository(name: string): ImageRepository;
  /** Opens a source as an item would name it. Its path starts at `directory`. */
  open(source: string, directory?: string): Promise<Image>;
  /** A directory that lasts as long as the task. */
  scratch(): Promise<string>;
}

/** An image, and the tags that it gets in one repository. */
export interface PlacedImage {
  readonly item: ImageItem;
  readonly image: Image;
  readonly repository: string;
  readonly tags: readonly string[];
}

export interface RepositoryPolicy {
  /** Why each of these repositories may not be pushed to, for those that may not. */
  refusals(repositories: readonly string[]): Promise<Map<string, { message: string; cure?: string }>>;
}

/** That a public reference stands for a digest, in the name of a key. */
export type Claim = {
  readonly repository: string;
  readonly digest: string;
  readonly reference: string;
  readonly key: string;
};

/** `data` is the OpenPGP message in base64. A store may not give it back. */
export type Signature = Claim & { readonly data?: string };

/** Simple signing: who signs, and where signatures are kept. Every write is safe to repeat. */
export interface SimpleSigning {
  /** Whether an index is signed too, beside its entries. */
  readonly signsIndexes: boolean;
  /** The keys to sign with in a repository, as `list` spells them. None leaves it unsigned. Fails if one is unusable. */
  keysFor(repository: string, asked: readonly string[] | undefined): Promise<string[]>;
  /** Stores nothing. */
  sign(claims: readonly Claim[]): Promise<Signature[]>;
  list(repository: string, digests: readonly string[]): Promise<Signature[]>;
  add(signatures: readonly Signature[]): Promise<void>;
  /** Removes every signature that makes one of these claims. */
  remove(claims: readonly Claim[]): Promise<void>;
}

export interface Layer {
  readonly descriptor: Descriptor;
  readonly from: ImageReader;
}

/** A change to one of the tags under which cosign keeps signatures and attestations, one layer each. */
export interface Attachment {
  readonly repository: string;
  /** From `attachmentTag`. */
  readonly tag: string;
  /** The digests of layers that the new ones replace. */
  readonly drops?: readonly string[];
  /** Makes the new layers. Left out if the tag has what is wanted already. */
  readonly make?: () => Promise<Layer[]>;
}

/** An index image that a release adds bundles to. */
export interface IndexImage {
  readonly repository: string;
  readonly tags: readonly string[];
  /** The tags that it is built on, with the digest that each had. If one moves before the commit, that is refused. */
  readonly bases: readonly {
    readonly repository: string;
    readonly tag: string;
    readonly digest: string | null;
  }[];
  /** For the plan: what goes into it, such as "adds etcd.v1.2.0". */
  readonly summary: string;
  readonly signingKeys?: readonly string[];
  /** A service builds it while staging, once the bundles are in their repositories by digest. */
  readonly image: Image | (() => Promise<Image>);
  /** Further tags that it gets, unsigned, such as that of IIB's own source index. */
  readonly mirrors?: readonly { readonly repository: string; readonly tag: string }[];
}

export interface IndexBuilder {
  /** Writes nothing. Throws one InputError with every problem. An index that has its bundles already comes back as it is. */
  plan(bundles: readonly PlacedImage[], warn: Warn): Promise<IndexImage[]>;
}
