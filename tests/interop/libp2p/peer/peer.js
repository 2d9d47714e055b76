// A js-libp2p 2 node for the raw channel, on loopback: peer.js KEY_FILE [--dial MULTIADDR] [--forge].
// It listens unless it dials.
// Beside yamux it offers a muxer that echoes the channel's bytes, so that a test can move data with no muxer of its own.
import { readFileSync } from 'node:fs'
import { parseArgs } from 'node:util'
import '../with-resolvers.mjs'

const { noise } = await import('@chainsafe/libp2p-noise')
const { yamux } = await import('@chainsafe/libp2p-yamux')
const { privateKeyFromProtobuf } = await import('@libp2p/crypto/keys')
const { tcp } = await import('@libp2p/tcp')
const { multiaddr } = await import('@multiformats/multiaddr')
const { createLibp2p } = await import('libp2p')

const { values: { dial, forge }, positionals: [keyFile] } = parseArgs({
  options: { dial: { type: 'string' }, forge: { type: 'boolean' } },
  allowPositionals: true
})

const privateKey = privateKeyFromProtobuf(new Uint8Array(readFileSync(keyFile)))
if (forge) {
  const sign = privateKey.sign.bind(privateKey)
  privateKey.sign = () => sign(new TextEncoder().encode('noise-libp2p-static-key:'.padEnd(56, 'x')))
}

const echo = () => ({
  protocol: '/echo/1.0.0',
  createStreamMuxer () {
    const input = Promise.withResolvers()
    return {
      streams: [],
      sink: async source => input.resolve(source),
      source: (async function * () { yield * await input.promise })(),
      close: async () => {},
      abort: () => {}
    }
  }
})

const node = await createLibp2p({
  privateKey,
  addresses: { listen: dial ? [] : ['/ip4/127.0.0.1/tcp/0'] },
  transports: [tcp()],
  connectionEncrypters: [noise()],
  streamMuxers: [yamux(), echo],
  connectionMonitor: { enabled: false },
  connectionManager: { dialTimeout: 60_000, inboundUpgradeTimeout: 60_000 }
})
node.addEventListener('connection:open', ({ detail }) => console.log(`connected ${detail.remotePeer} ${detail.multiplexer}`))
process.stdin.on('end', () => process.exit()).resume()

console.log(`id ${node.peerId} ${node.peerId.toCID()}`)
if (dial) {
  await node.dial(multiaddr(dial)).catch(error => console.log(`refused ${error.message}`))
} else {
  console.log(`port ${node.getMultiaddrs()[0].toOptions().port}`)
}
