import { createHash, randomBytes, scrypt } from "node:crypto";
import { promisify } from "node:util";
import { type Database, insertRows } from "./database/database.js";

const derive: (text: string, salt: string, length: number) => Promise<Buffer> = promisify(scrypt);

/**
 * Remembers which script a service encrypted into which, without keeping the first: a seal is a salted,
 * slow hash of it. Without seals, a changed secret could not be told from an unchanged one.
 */
export class ScriptSeals {
  private readonly salt = randomBytes(16).toString("hex");
  private readonly seals = new Map<string, Promise<string>>();

  constructor(private readonly db: Database) {}

  async remember(plain: string, encrypted: string): Promise<void> {
    const row = { script: digestOf(encrypted), salt: this.salt, seal: await this.sealOf(plain, this.salt) };
    await insertRows(this.db, "script_seals", [row], "keep-old");
  }

  async isEncryptionOf(encrypted: string, plain: string): Promise<boolean> {
    const row = await this.db
      .selectFrom("script_seals")
      .selectAll()
      .where("script", "=", digestOf(encrypted))
      .executeTakeFirst();
    return row !== undefined && row.seal === (await this.sealOf(plain, row.salt));
  }

  // One script mostly goes to every region.
  private sealOf(plain: string, salt: string): Promise<string> {
    const seal = this.seals.get(salt + plain) ?? derive(plain, salt, 32).then((key) => key.toString("hex"));
    this.seals.set(salt + plain, seal);
    return seal;
  }
}

function digestOf(script: string): string {
  return createHash("sha256").update(script).digest("hex");
}
