import { BlueRpcClient } from "@tidewire/bluerpc-client";
import { connectMember } from "./member.js";
import { cut, longCut } from "./node-faults.js";

async function logOut({ cluster }, asked, user) {
  cluster.database.loggedOut.add(user);
  await asked.ask("disconnect", { user });
}

/**
 * Resolves once `node` has read every logout so far. They share one log, so it is enough to see it act on a later
 * one: that of a user who does nothing there but keep a stream open.
 */
async function untilLogoutsReach(round, node, asked) {
  const user = `member-marker-${round.number}`;
  const client = round.open(node, user, BlueRpcClient, "/bluerpc");
  const stream = await client.call("count", { length: 2, holdKey: user }, { idempotent: true });
  const ending = stream.pipeTo(new WritableStream()).catch(() => undefined);
  await logOut(round, asked, user);
  await round.within(`node ${node.index} to act on a logout`, ending);
}

/**
 * Tries every way while the user is logged in, so that silence afterwards means something. Then `endLogin` logs them out
 * while their hooks are under way, and sends to them once the manual promises that nothing more arrives.
 */
async function checkLogout(round, node, asked, endLogin) {
  const member = await connectMember(round, node, asked);
  await member.startActions("before");
  await Promise.all([member.finishActions("before"), member.sendTo("before")]);
  await round.until("every way to work before the logout", () =>
    member.ways.filter((way) => !member.effects("before").includes(way)),
  );

  await member.startActions("after");
  await endLogin(member);
  await member.finishActions("after");
  round.checkAtEnd("after logout", () =>
    member.effects("after").map((way) => `${way} at node ${node.index}`),
  );
}

export const logOutHere = (round, { node }) =>
  checkLogout(round, node, node, async ({ user, sendTo }) => {
    await logOut(round, node, user);
    await sendTo("after");
  });

export const logOutElsewhere = (round, { node, other }) =>
  checkLogout(round, node, other, async ({ user, sendTo }) => {
    await logOut(round, other, user);
    await untilLogoutsReach(round, node, other);
    await sendTo("after");
  });

const logOutDuring =
  (cutOff) =>
  (round, { node, other, durationMs }) =>
    checkLogout(round, node, other, async ({ user, sendTo }) => {
      const meanwhile = () => logOut(round, other, user).then(() => sendTo("after"));
      await cutOff(round, { node, durationMs, meanwhile });
      // What was sent at the start of a long cut has left the logs by now.
      await sendTo("after");
      await untilLogoutsReach(round, node, other);
    });

export const logOutDuringCut = logOutDuring(cut);
export const logOutDuringLongCut = logOutDuring(longCut);
