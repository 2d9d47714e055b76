package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"math/rand"
	"time"

	"github.com/golang/protobuf/ptypes/empty"
	"github.com/golang/protobuf/ptypes/wrappers"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/alts"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
)

const (
	serviceName = "altsactors.testing.Echo"
	maxMessage  = 8 << 20
)

var sizes = []int{0, 1, 70000, 4 << 20}

var each = grpc.StreamDesc{StreamName: "Each", ClientStreams: true, ServerStreams: true, Handler: echoEach}

func echoEach(_ interface{}, stream grpc.ServerStream) error {
	for {
		message := new(wrappers.BytesValue)
		if err := stream.RecvMsg(message); err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		if err := stream.SendMsg(message); err != nil {
			return err
		}
	}
}

// An Empty request decodes as a BytesValue too.
func unary(name string, answer func(context.Context, *wrappers.BytesValue) (interface{}, error)) grpc.MethodDesc {
	handler := func(
		_ interface{}, ctx context.Context, decode func(interface{}) error, _ grpc.UnaryServerInterceptor,
	) (interface{}, error) {
		request := new(wrappers.BytesValue)
		if err := decode(request); err != nil {
			return nil, err
		}
		return answer(ctx, request)
	}
	return grpc.MethodDesc{MethodName: name, Handler: handler}
}

func serve(handshaker string) {
	server := grpc.NewServer(grpc.Creds(newCredentials(handshaker, nil)), grpc.MaxRecvMsgSize(maxMessage))
	methods := []grpc.MethodDesc{
		unary("Once", func(_ context.Context, request *wrappers.BytesValue) (interface{}, error) { return request, nil }),
		unary("WhoAmI", func(ctx context.Context, _ *wrappers.BytesValue) (interface{}, error) {
			info, err := alts.AuthInfoFromContext(ctx)
			if err != nil {
				return nil, err
			}
			return &wrappers.StringValue{Value: info.PeerServiceAccount()}, nil
		}),
		unary("Checked", func(ctx context.Context, _ *wrappers.BytesValue) (interface{}, error) {
			return new(empty.Empty), alts.ClientAuthorizationCheck(ctx, []string{"admin"})
		}),
	}
	service := grpc.ServiceDesc{
		ServiceName: serviceName, HandlerType: (*interface{})(nil), Methods: methods, Streams: []grpc.StreamDesc{each},
	}
	server.RegisterService(&service, struct{}{})
	check(server.Serve(announce(listen())))
}

func call(handshaker, target string, accounts []string) {
	channel, err := grpc.Dial(target, grpc.WithNoProxy(), grpc.WithTransportCredentials(newCredentials(handshaker, accounts)),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxMessage)))
	check(err)
	defer channel.Close()
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()

	name, server := new(wrappers.StringValue), new(peer.Peer)
	if !report("WhoAmI", channel.Invoke(ctx, path("WhoAmI"), new(empty.Empty), name, grpc.Peer(server))) {
		return
	}
	info, err := alts.AuthInfoFromPeer(server)
	check(err)
	fmt.Println(name.Value, "called", info.PeerServiceAccount())
	report("Once", callOnce(ctx, channel))
	report("Each", callEach(ctx, channel))
	for _, method := range []string{"Checked", "Guarded"} {
		report(method, channel.Invoke(ctx, path(method), new(empty.Empty), new(empty.Empty)))
	}
}

func callOnce(ctx context.Context, channel *grpc.ClientConn) error {
	return echoAll(func(sent, received *wrappers.BytesValue) error {
		return channel.Invoke(ctx, path("Once"), sent, received)
	})
}

func callEach(ctx context.Context, channel *grpc.ClientConn) error {
	stream, err := channel.NewStream(ctx, &each, path("Each"))
	if err != nil {
		return err
	}
	err = echoAll(func(sent, received *wrappers.BytesValue) error {
		if err := stream.SendMsg(sent); err != nil {
			return err
		}
		return stream.RecvMsg(received)
	})
	if err != nil {
		return err
	}
	check(stream.CloseSend())
	if err := stream.RecvMsg(new(wrappers.BytesValue)); err != io.EOF {
		return fmt.Errorf("the stream did not end cleanly: %v", err)
	}
	return nil
}

func echoAll(exchange func(sent, received *wrappers.BytesValue) error) error {
	for _, size := range sizes {
		sent, received := &wrappers.BytesValue{Value: make([]byte, size)}, new(wrappers.BytesValue)
		rand.Read(sent.Value)
		if err := exchange(sent, received); err != nil {
			return err
		}
		if !bytes.Equal(sent.Value, received.Value) {
			return errors.New("the echo differs")
		}
	}
	return nil
}

func path(method string) string { return "/" + serviceName + "/" + method }

func report(method string, err error) bool {
	fmt.Println(method, int(status.Code(err)))
	if err != nil {
		log.Println(method, err)
	}
	return err == nil
}
