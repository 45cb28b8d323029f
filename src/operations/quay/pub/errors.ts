import { InputError } from "../../../task/errors.js";

export class InvalidTargetSettings extends InputError {
  override readonly name = "InvalidTargetSettings";
}

export class BadPushItem extends InputError {
  override readonly name = "BadPushItem";
}

export class InvalidRepository extends InputError {
  override readonly name = "InvalidRepository";
}
