package main

import (
	"crypto/rand"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"io"
	"log"
	"net"
	"time"

	core "google.golang.org/grpc/credentials/alts/internal"
	"google.golang.org/grpc/credentials/alts/internal/conn"
)

// The handshaker package registers this name; nothing in grpc-go registers the plain cipher.
const rekey = "ALTSRP_GCM_AES128_REKEY"

func init() {
	check(conn.RegisterProtocol("ALTSRP_GCM_AES128", conn.NewAES128GCM))
}

func protect(raw net.Conn, side core.Side, protocol string, key []byte) net.Conn {
	secure, err := conn.NewConn(raw, side, protocol, key, nil)
	check(err)
	return secure
}

func acceptRecords(protocol, key string, frames int) {
	raw, err := announce(listen()).Accept()
	check(err)
	exchangeRecords(raw, core.ServerSide, protocol, key, frames)
}

func dialRecords(protocol, key string, frames int, target string) {
	raw, err := net.Dial("tcp", target)
	check(err)
	exchangeRecords(raw, core.ClientSide, protocol, key, frames)
}

// Sends the numbers below frames, four bytes and one frame each, and expects the same back.
// It prints how many frames came, which it works out from their overhead on the wire.
func exchangeRecords(raw net.Conn, side core.Side, protocol, hexKey string, frames int) {
	const overhead = 24
	key, err := hex.DecodeString(hexKey)
	check(err)
	wire := &countingConn{Conn: raw}
	secure := protect(wire, side, protocol, key)
	sent := make(chan struct{})
	go func() {
		defer close(sent)
		for i := 0; i < frames; i++ {
			check(binary.Write(secure, binary.LittleEndian, uint32(i)))
		}
	}()
	for i := 0; i < frames; i++ {
		var number uint32
		check(binary.Read(secure, binary.LittleEndian, &number))
		if number != uint32(i) {
			log.Fatalf("Expected %d, but read %d.", i, number)
		}
	}
	<-sent
	fmt.Println("frames", (wire.read-4*frames)/overhead)
	check(secure.Close())
}

type countingConn struct {
	net.Conn
	read int
}

func (c *countingConn) Read(buffer []byte) (int, error) {
	count, err := c.Conn.Read(buffer)
	c.read += count
	return count, err
}

// The clock runs from the first write until the reader has opened the last byte.
func throughput(writeSize int, seconds float64) {
	if writeSize < 1 {
		log.Fatal("A write has at least one byte.")
	}
	key := make([]byte, 44)
	_, err := rand.Read(key)
	check(err)
	listener := listen()
	dialled, err := net.Dial("tcp", listener.Addr().String())
	check(err)
	accepted, err := listener.Accept()
	check(err)
	writer, reader := protect(dialled, core.ClientSide, rekey, key), protect(accepted, core.ServerSide, rekey, key)

	payload, buffer := make([]byte, writeSize), make([]byte, 256<<10)
	written := make(chan int64, 1)
	start := time.Now()
	go func() {
		var total int64
		for time.Since(start).Seconds() < seconds {
			count, err := writer.Write(payload)
			check(err)
			total += int64(count)
		}
		check(writer.Close())
		written <- total
	}()

	var received int64
	for {
		count, err := reader.Read(buffer)
		received += int64(count)
		if err == io.EOF {
			break
		}
		check(err)
	}
	elapsed := time.Since(start)
	if total := <-written; total != received || total == 0 {
		log.Fatalf("Wrote %d bytes, but read %d.", total, received)
	}
	fmt.Printf("%.2f\n", float64(received)/1e6/elapsed.Seconds())
}
