// Streams a solve from a running tankline-server, with nothing but the .proto files.
//
//   npm install
//   node solve.js ../creamery.json [HOST:PORT] [SECONDS]
//
// The problem file must be as `tankline convert` prints it: snake_case, with enums by name.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

function connect(address) {
  const definition = protoLoader.loadSync("tankline/v1/scheduler.proto", {
    includeDirs: [fileURLToPath(new URL("../../protos", import.meta.url))],
    keepCase: true,
    defaults: true,
    enums: String,
    longs: Number,
  });
  const { SchedulerService } = grpc.loadPackageDefinition(definition).tankline.v1;
  return new SchedulerService(address, grpc.credentials.createInsecure());
}

const toDuration = (seconds) => ({ seconds: Math.floor(seconds), nanos: Math.floor((seconds % 1) * 1e9) });
const toSeconds = (duration) => (duration ? duration.seconds + duration.nanos / 1e9 : 0);

async function main([file, address = "127.0.0.1:50051", seconds = "3"]) {
  if (!file || !(Number(seconds) > 0)) throw new Error("usage: node solve.js PROBLEM.json [HOST:PORT] [SECONDS]");
  const problem = JSON.parse(readFileSync(file, "utf8"));
  const client = connect(address);
  try {
    const updates = client.Solve({ problem, search: { time_limit: toDuration(Number(seconds)) } });
    for await (const { progress, schedule, stop_reason } of updates) {
      if (!schedule) continue; // Progress comes alone while nothing improves.
      console.log(`${toSeconds(progress.elapsed).toFixed(2)} s  objective ${schedule.objective.toFixed(3)}`);
      if (stop_reason === "STOP_REASON_UNSPECIFIED") continue;
      const { low, mode, high } = schedule.makespan;
      console.log(`stopped: ${stop_reason}`);
      console.log(`makespan: ${low} / ${mode} / ${high}`);
      console.log(`sequence: ${JSON.stringify(schedule.sequence)}`);
    }
  } finally {
    client.close();
  }
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
