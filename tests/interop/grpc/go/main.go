// A grpc-go peer for the interop tests and the benchmark. It uses loopback only.
//
//	server HANDSHAKER                          serves Echo, and prints "listening PORT"
//	client HANDSHAKER TARGET [ACCOUNT]         calls Echo, and prints one line for each call
//	records server PROTOCOL KEY FRAMES         listens, prints "listening PORT", and exchanges records
//	records client PROTOCOL KEY FRAMES TARGET  dials, and exchanges records
//	throughput WRITE_BYTES SECONDS             prints the one-way speed of an ALTS connection, in 10^6 bytes a second
package main

import (
	"fmt"
	"log"
	"net"
	"os"
	"strconv"
	"strings"
)

func main() {
	log.SetFlags(0)
	args := os.Args[1:]
	switch {
	case len(args) == 2 && args[0] == "server":
		serve(args[1])
	case (len(args) == 3 || len(args) == 4) && args[0] == "client":
		call(args[1], local(args[2]), args[3:])
	case len(args) == 5 && args[0] == "records" && args[1] == "server":
		acceptRecords(args[2], args[3], int(positive(args[4])))
	case len(args) == 6 && args[0] == "records" && args[1] == "client":
		dialRecords(args[2], args[3], int(positive(args[4])), local(args[5]))
	case len(args) == 3 && args[0] == "throughput":
		throughput(int(positive(args[1])), positive(args[2]))
	default:
		log.Fatal("Unknown arguments. The top of main.go lists the modes.")
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func positive(text string) float64 {
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || !(number > 0) {
		log.Fatalf("%q is not a positive number.", text)
	}
	return number
}

func local(address string) string {
	if !strings.HasPrefix(address, "127.0.0.1:") {
		log.Fatalf("%q is not 127.0.0.1:PORT.", address)
	}
	return address
}

func listen() net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	return listener
}

func announce(listener net.Listener) net.Listener {
	fmt.Println("listening", listener.Addr().(*net.TCPAddr).Port)
	return listener
}
