// A js-libp2p 3 node with every setting at its default, on loopback: node.js [--dial MULTIADDR] [--refuse] [STEP]...
// It listens unless it dials, and echoes /echo/1.0.0. On its first connection it takes the steps, and prints a line for each.
import { createHash, randomBytes } from 'node:crypto'
import { setTimeout as delay } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import '../with-resolvers.mjs'

const { noise } = await import('@chainsafe/libp2p-noise')
const { yamux } = await import('@chainsafe/libp2p-yamux')
const { identify } = await import('@libp2p/identify')
const { ping } = await import('@libp2p/ping')
const { tcp } = await import('@libp2p/tcp')
const { multiaddr } = await import('@multiformats/multiaddr')
const { createLibp2p } = await import('libp2p')

const { values: { dial, refuse }, positionals } = parseArgs({
  options: { dial: { type: 'string' }, refuse: { type: 'boolean' } },
  allowPositionals: true
})

const node = await createLibp2p({
  addresses: { listen: dial ? [] : ['/ip4/127.0.0.1/tcp/0'] },
  transports: [tcp()],
  connectionEncrypters: [noise()],
  streamMuxers: [yamux()],
  services: { identify: identify(), ping: ping() },
  ...refuse && { connectionGater: { denyInboundEncryptedConnection: () => true } }
})

const next = (emitter, name) => new Promise(resolve => emitter.addEventListener(name, resolve, { once: true }))
const digest = bytes => createHash('sha256').update(bytes).digest('hex')

async function readAll (stream) {
  const parts = []
  for await (const part of stream) parts.push(part.subarray())
  return Buffer.concat(parts)
}

async function echoOnce (connection) {
  const [stream, sent] = [await connection.newStream('/echo/1.0.0'), randomBytes(10_000_000)]
  const reading = readAll(stream)
  stream.send(sent)
  await stream.close()
  return sent.equals(await reading)
}

await node.handle('/echo/1.0.0', async stream => {
  for await (const part of stream) stream.send(part)
  await stream.close()
})
await node.handle('/digest/1.0.0', async stream => console.log(`digest ${digest(await readAll(stream))}`))

// The node asks by itself, as soon as it is connected.
const identified = next(node, 'peer:identify')

const steps = {
  async identify () {
    const { detail } = await identified
    return `${detail.peerId} ${detail.agentVersion} ${detail.protocols}`
  },
  ping: async connection => await node.services.ping.ping(connection.remotePeer) >= 0,
  echo: connection => Promise.all(Array.from({ length: 4 }, () => echoOnce(connection))),
  unknown: connection => connection.newStream('/unknown/1.0.0').catch(error => error.name),
  close: connection => connection.close().then(() => connection.status),

  // The monitor pings every 10 s, and notes the round trip of each answer. This outlasts its deadline and a yamux ping.
  async idle (connection) {
    for (let answers = 0; answers < 4 && connection.status === 'open'; await delay(50)) {
      if (connection.rtt !== undefined) answers++
      connection.rtt = undefined
    }
    return connection.status
  }
}

process.stdin.on('end', () => process.exit()).resume()
const opening = next(node, 'connection:open')
console.log(`id ${node.peerId}`)
if (dial) {
  await node.dial(multiaddr(dial))
} else {
  console.log(`port ${node.getMultiaddrs()[0].getComponents()[1].value}`)
}

const { detail: connection } = await opening
for (const step of positionals) console.log(`${step} ${await steps[step](connection)}`)
