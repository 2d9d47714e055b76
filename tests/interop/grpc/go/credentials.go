package main

import (
	"context"
	"net"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/alts/internal/handshaker"
	altspb "google.golang.org/grpc/credentials/alts/internal/proto/grpc_gcp"
)

// The public ALTS credentials refuse to run off Google's cloud. These drive the same handshaker without that check.
type serviceCredentials struct {
	service  *grpc.ClientConn
	accounts []string
}

var version = &altspb.RpcProtocolVersions_Version{Major: 2, Minor: 1}
var versions = &altspb.RpcProtocolVersions{MinRpcVersion: version, MaxRpcVersion: version}

func newCredentials(address string, accounts []string) credentials.TransportCredentials {
	service, err := grpc.Dial(local(address), grpc.WithInsecure(), grpc.WithNoProxy())
	check(err)
	return serviceCredentials{service, accounts}
}

func (c serviceCredentials) ClientHandshake(
	ctx context.Context, target string, raw net.Conn,
) (net.Conn, credentials.AuthInfo, error) {
	options := &handshaker.ClientHandshakerOptions{TargetName: target, TargetServiceAccounts: c.accounts, RPCVersions: versions}
	handshake, err := handshaker.NewClientHandshaker(ctx, c.service, raw, options)
	if err != nil {
		return nil, nil, err
	}
	defer handshake.Close()
	return handshake.ClientHandshake(ctx)
}

func (c serviceCredentials) ServerHandshake(raw net.Conn) (net.Conn, credentials.AuthInfo, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	handshake, err := handshaker.NewServerHandshaker(ctx, c.service, raw, &handshaker.ServerHandshakerOptions{RPCVersions: versions})
	if err != nil {
		return nil, nil, err
	}
	defer handshake.Close()
	return handshake.ServerHandshake(ctx)
}

func (c serviceCredentials) Info() credentials.ProtocolInfo {
	return credentials.ProtocolInfo{SecurityProtocol: "alts"}
}

func (c serviceCredentials) Clone() credentials.TransportCredentials { return c }

func (c serviceCredentials) OverrideServerName(string) error { return nil }
