import { InvalidTargetSettings, type PubItem, PushDocker } from "pubhouse/containers";

const items: PubItem[] = [{ file_type: "docker", metadata: { tags: { "acme/app": ["1"] } } }];
try {
  await new PushDocker(items, null, "1", "quay", {}).run();
} catch (error) {
  if (!(error instanceof InvalidTargetSettings)) throw error;
  console.log(JSON.stringify({ name: error.name, message: error.message }));
}
