import { createHash } from "node:crypto";
import { type FileHandle, open, readFile } from "node:fs/promises";
import type { Readable } from "node:stream";
import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  DeleteObjectsCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
  type S3ClientConfig,
  S3ServiceException,
  UploadPartCommand,
} from "@aws-sdk/client-s3";
import { getSignedUrl } from "@aws-sdk/s3-request-presigner";
import pMap from "p-map";
import { messageOf, PubhouseError, systemCode } from "../../task/errors.js";
import type { Environment } from "../../task/task.js";
import type { ByteRange, Download } from "../blob-store.js";
import { resumedBody } from "./resumed-body.js";
import type { S3Place } from "./storage-url.js";

const MAX_PARTS = 10_000;
const PARTS_AT_ONCE = 4;
const DELETE_LIMIT_MS = 10_000;

// Its notice about later SDK versions is nothing a user can act on, and would break a log of JSON lines.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";

/** The objects under a prefix of an S3 bucket. Only this module loads the SDK. */
export class Bucket {
  private readonly client: S3Client;
  private readonly signer: S3Client;

  constructor(
    private readonly place: S3Place,
    env: Environment,
  ) {
    const config = clientConfig(place, env);
    this.client = new S3Client(config);
    const { publicEndpoint: endpoint, pathStyle: forcePathStyle = true } = place;
    this.signer = endpoint ? new S3Client({ ...config, endpoint, forcePathStyle }) : this.client;
  }

  sizeOf(name: string): Promise<number | undefined> {
    return this.client.send(new HeadObjectCommand(this.object(name))).then(
      ({ ContentLength }) => ContentLength,
      (error) => this.unlessAbsent(error, name),
    );
  }

  /** `size` is that of the whole object. A range that lies past its end gives nothing. */
  async get(name: string, range?: ByteRange): Promise<{ body: Readable; size: number } | undefined> {
    const ask = (part: ByteRange | undefined, IfMatch?: string) => {
      const Range = part && `bytes=${part.offset}-${part.offset + part.length - 1}`;
      return this.client.send(new GetObjectCommand({ ...this.object(name), Range, IfMatch }));
    };
    try {
      const { Body, ContentLength, ContentRange, ETag } = await ask(range);
      const length = Number(ContentLength);
      const body = resumedBody(Body as Readable, {
        length,
        rest: (received) =>
          ask({ offset: (range?.offset ?? 0) + received, length: length - received }, ETag).then(
            (reply) => reply.Body as Readable,
            this.failing("read", name),
          ),
        failure: (cause) => this.failure("read", name, cause),
      });
      return { body, size: Number(ContentRange?.split("/")[1] ?? length) };
    } catch (error) {
      return statusOf(error) === 416 ? undefined : this.unlessAbsent(error, name);
    }
  }

  async put(name: string, bytes: Buffer): Promise<void> {
    const command = new PutObjectCommand({ ...this.object(name), ...checkedBody(bytes) });
    await this.client.send(command).catch(this.failing("store", name));
  }

  /** A file of more than `partBytes` goes in parts, of which only a few are in memory. */
  async putFile(name: string, path: string, size: number, partBytes: number): Promise<void> {
    if (size <= partBytes) return this.put(name, await readFile(path));
    const file = await open(path);
    try {
      await this.putParts(name, file, size, Math.max(partBytes, Math.ceil(size / MAX_PARTS)));
    } catch (error) {
      throw this.failure("store", name, error);
    } finally {
      await file.close();
    }
  }

  /** Pages of the objects whose names start with `start`, in order. */
  async *list(start: string): AsyncGenerator<{ name: string; size: number }[]> {
    const { bucket, prefix } = this.place;
    let token: string | undefined;
    do {
      const request = { Bucket: bucket, Prefix: prefix + start, ContinuationToken: token };
      const page = await this.client
        .send(new ListObjectsV2Command(request))
        .catch(this.failing("list", start));
      yield (page.Contents ?? []).map(({ Key = "", Size = 0 }) => ({
        name: Key.slice(prefix.length),
        size: Size,
      }));
      token = page.NextContinuationToken;
    } while (token);
  }

  /** One request, with a time limit, since the caller keeps writers waiting. */
  async delete(names: readonly string[]): Promise<void> {
    const Objects = names.map((name) => ({ Key: this.object(name).Key }));
    const command = new DeleteObjectsCommand({ Bucket: this.place.bucket, Delete: { Objects, Quiet: true } });
    checkByMd5(command);
    const { Errors: [refused] = [] } = await this.client
      .send(command, { abortSignal: AbortSignal.timeout(DELETE_LIMIT_MS) })
      .catch(this.failing("delete from", ""));
    if (refused) throw this.failure("delete from", "", new Error(refused.Message ?? refused.Code));
  }

  linkTo(name: string, { type, cacheControl, disposition, seconds }: Download): Promise<string> {
    const command = new GetObjectCommand({
      ...this.object(name),
      ResponseContentType: type,
      ResponseCacheControl: cacheControl,
      ResponseContentDisposition: disposition,
    });
    return getSignedUrl(this.signer, command, { expiresIn: seconds }).catch(this.failing("link to", name));
  }

  close(): void {
    this.client.destroy();
    this.signer.destroy();
  }

  private async putParts(name: string, file: FileHandle, size: number, partBytes: number): Promise<void> {
    const { UploadId } = await this.client.send(new CreateMultipartUploadCommand(this.object(name)));
    const upload = { ...this.object(name), UploadId };
    const stop = new AbortController();
    const putPart = async (PartNumber: number): Promise<{ PartNumber: number; ETag: string | undefined }> => {
      const offset = (PartNumber - 1) * partBytes;
      const bytes = Buffer.allocUnsafe(Math.min(partBytes, size - offset));
      const { bytesRead } = await file.read(bytes, 0, bytes.length, offset);
      if (bytesRead < bytes.length) throw new Error("its file is shorter than it was");
      const command = new UploadPartCommand({ ...upload, PartNumber, ...checkedBody(bytes) });
      const { ETag } = await this.client.send(command, { abortSignal: AbortSignal.any([stop.signal]) });
      return { PartNumber, ETag };
    };
    try {
      const numbers = Array.from({ length: Math.ceil(size / partBytes) }, (_, index) => index + 1);
      const Parts = await pMap(numbers, putPart, { concurrency: PARTS_AT_ONCE });
      await this.client
        .send(new CompleteMultipartUploadCommand({ ...upload, MultipartUpload: { Parts } }))
        .catch(async (error) => {
          // A try whose answer was lost has ended the upload, which the next try then does not find.
          const isRepeat = error.name === "NoSuchUpload" && error.$metadata.attempts > 1;
          if (!isRepeat || (await this.sizeOf(name)) !== size) throw error;
        });
    } catch (error) {
      stop.abort();
      // The first failure is the one to tell.
      await this.client.send(new AbortMultipartUploadCommand(upload)).catch(() => {});
      throw error;
    }
  }

  private object(name: string): { Bucket: string; Key: string } {
    return { Bucket: this.place.bucket, Key: this.place.prefix + name };
  }

  private unlessAbsent(error: unknown, name: string): undefined {
    if (statusOf(error) === 404 && (error as Error).name !== "NoSuchBucket") return undefined;
    throw this.failure("read", name, error);
  }

  private failing(verb: string, name: string): (error: unknown) => never {
    return (error) => {
      throw this.failure(verb, name, error);
    };
  }

  // The cause is left off: the SDK's errors hold the request, with its key id and token.
  private failure(verb: string, name: string, error: unknown): PubhouseError {
    const status = statusOf(error);
    const reason = status ? `${status} ${(error as Error).name}` : messageOf(error) || systemCode(error);
    const region = status === 301 && (error as S3ServiceException).$response?.headers["x-amz-bucket-region"];
    const cure = region
      ? `The bucket is in another region: put region=${region} in PUBHOUSE_STORAGE_URL.`
      : "Check PUBHOUSE_STORAGE_URL, the AWS credentials, and that the bucket exists.";
    const message = `Could not ${verb} s3://${this.place.bucket}/${this.place.prefix}${name}: ${reason}. ${cure}`;
    return new PubhouseError("request-failed", message);
  }
}

function clientConfig(place: S3Place, env: Environment): S3ClientConfig {
  const endpoint = place.endpoint || env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL || undefined;
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = env;
  const sessionToken = env.AWS_SESSION_TOKEN || undefined;
  return {
    endpoint,
    region: place.region || env.AWS_REGION || env.AWS_DEFAULT_REGION || (endpoint && "us-east-1"),
    forcePathStyle: place.pathStyle ?? endpoint !== undefined,
    profile: env.AWS_PROFILE || undefined,
    credentials: accessKeyId && secretAccessKey ? { accessKeyId, secretAccessKey, sessionToken } : undefined,
    maxAttempts: 5,
    // Many servers lack the newer checksums. All of them know Content-MD5.
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    requestHandler: {
      connectionTimeout: 10_000,
      socketTimeout: 120_000,
      // A slow client's download must not keep a push waiting for a socket.
      httpAgent: { maxSockets: Number.POSITIVE_INFINITY },
      httpsAgent: { maxSockets: Number.POSITIVE_INFINITY },
    },
  };
}

function checkedBody(bytes: Buffer): { Body: Buffer; ContentMD5: string } {
  return { Body: bytes, ContentMD5: createHash("md5").update(bytes).digest("base64") };
}

/** This request must have a checksum, and the SDK would choose CRC32 whatever its settings say. */
function checkByMd5(command: DeleteObjectsCommand): void {
  command.middlewareStack.add(
    (next) => (args) => {
      const { headers, body } = args.request as { headers: Record<string, string>; body: string };
      for (const name of Object.keys(headers)) if (/^x-amz-(sdk-)?checksum-/.test(name)) delete headers[name];
      headers["content-md5"] = checkedBody(Buffer.from(body)).ContentMD5;
      return next(args);
    },
    { step: "build", priority: "low" },
  );
}

function statusOf(error: unknown): number | undefined {
  return error instanceof S3ServiceException ? error.$metadata.httpStatusCode : undefined;
}
