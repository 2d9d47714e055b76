// A grpc-java peer for the interop tests. It uses loopback only.
//
//   server HANDSHAKER                   serves Echo, and prints "listening PORT"
//   client HANDSHAKER TARGET [ACCOUNT]  calls Echo, and prints one line for each call
import com.google.protobuf.ByteString;
import com.google.protobuf.BytesValue;
import io.grpc.*;
import io.grpc.MethodDescriptor.MethodType;
import io.grpc.alts.AltsChannelCredentials;
import io.grpc.alts.AltsContextUtil;
import io.grpc.alts.AltsServerCredentials;
import io.grpc.alts.AuthorizationUtil;
import io.grpc.alts.internal.AltsInternalContext;
import io.grpc.alts.internal.AltsProtocolNegotiator;
import io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.NettyServerBuilder;
import io.grpc.protobuf.ProtoUtils;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.ServerCalls;
import io.grpc.stub.StreamObserver;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

public final class Peer {
  private static final String SERVICE = "altsactors.testing.Echo";
  private static final int MAX_MESSAGE = 8 << 20;

  // On the wire an Empty is an empty BytesValue, and a StringValue is a BytesValue in UTF-8.
  private static final BytesValue EMPTY = BytesValue.getDefaultInstance();

  public static void main(String[] args) throws Exception {
    if (args.length == 2 && args[0].equals("server")) {
      serve(local(args[1]));
    } else if ((args.length == 3 || args.length == 4) && args[0].equals("client")) {
      call(local(args[1]), local(args[2]), List.of(args).subList(3, args.length));
      System.exit(0);
    } else {
      throw new IllegalArgumentException("Unknown arguments. The top of Peer.java lists the modes.");
    }
  }

  private static String local(String address) {
    if (!address.matches("127\\.0\\.0\\.1:[0-9]+")) {
      throw new IllegalArgumentException(address + " is not 127.0.0.1:PORT.");
    }
    return address;
  }

  private static MethodDescriptor<BytesValue, BytesValue> method(String name) {
    return MethodDescriptor.newBuilder(ProtoUtils.marshaller(EMPTY), ProtoUtils.marshaller(EMPTY))
        .setFullMethodName(SERVICE + "/" + name)
        .setType(name.equals("Each") ? MethodType.BIDI_STREAMING : MethodType.UNARY)
        .build();
  }

  private static void serve(String handshaker) throws Exception {
    var credentials =
        AltsServerCredentials.newBuilder().enableUntrustedAltsForTesting().setHandshakerAddressForTesting(handshaker).build();
    var service = ServerServiceDefinition.builder(SERVICE)
        .addMethod(method("Each"), ServerCalls.asyncBidiStreamingCall(replies -> replies))
        .addMethod(method("Once"), ServerCalls.asyncUnaryCall((request, replies) -> {
          replies.onNext(request);
          replies.onCompleted();
        }))
        .addMethod(method("WhoAmI"), (call, headers) ->
            answer(call, Status.OK, AltsContextUtil.createFrom(call).getPeerServiceAccount()))
        .addMethod(method("Checked"), (call, headers) ->
            answer(call, AuthorizationUtil.clientAuthorizationCheck(call, List.of("admin")), ""))
        .build();
    var server = NettyServerBuilder.forAddress(new InetSocketAddress("127.0.0.1", 0), credentials)
        .maxInboundMessageSize(MAX_MESSAGE).addService(service).build().start();
    System.out.println("listening " + server.getPort());
    server.awaitTermination();
  }

  private static ServerCall.Listener<BytesValue> answer(ServerCall<BytesValue, BytesValue> call, Status status, String text) {
    call.request(1);
    return new ServerCall.Listener<>() {
      @Override
      public void onHalfClose() {
        if (status.isOk()) {
          call.sendHeaders(new Metadata());
          call.sendMessage(BytesValue.of(ByteString.copyFromUtf8(text)));
        }
        call.close(status, new Metadata());
      }
    };
  }

  private static void call(String handshaker, String target, List<String> accounts) {
    var credentials =
        AltsChannelCredentials.newBuilder().enableUntrustedAltsForTesting().setHandshakerAddressForTesting(handshaker);
    accounts.forEach(credentials::addTargetServiceAccount);
    var channel = NettyChannelBuilder.forTarget(target, credentials.build()).maxInboundMessageSize(MAX_MESSAGE).build();
    var options = CallOptions.DEFAULT.withDeadlineAfter(2, TimeUnit.MINUTES);

    var whoAmI = channel.newCall(method("WhoAmI"), options);
    var names = new ArrayList<BytesValue>();
    if (!report("WhoAmI", () -> names.add(ClientCalls.blockingUnaryCall(whoAmI, EMPTY)))) {
      return;
    }
    var server = (AltsInternalContext) whoAmI.getAttributes().get(AltsProtocolNegotiator.AUTH_CONTEXT_KEY);
    System.out.println(names.get(0).getValue().toStringUtf8() + " called " + server.getPeerServiceAccount());

    var messages = messages();
    report("Once", () -> requireEqual(
        messages, messages.stream().map(one -> ClientCalls.blockingUnaryCall(channel, method("Once"), options, one)).toList()));
    report("Each", () -> requireEqual(messages, exchange(channel.newCall(method("Each"), options), messages)));
    for (var name : List.of("Checked", "Guarded")) {
      report(name, () -> ClientCalls.blockingUnaryCall(channel, method(name), options, EMPTY));
    }
  }

  private static List<BytesValue> messages() {
    return List.of(0, 1, 70_000, 4 << 20).stream().map(size -> {
      var bytes = new byte[size];
      new Random(size).nextBytes(bytes);
      return BytesValue.of(ByteString.copyFrom(bytes));
    }).toList();
  }

  private static List<BytesValue> exchange(ClientCall<BytesValue, BytesValue> call, List<BytesValue> messages) {
    var received = new ArrayList<BytesValue>();
    var end = new CompletableFuture<List<BytesValue>>();
    var requests = ClientCalls.asyncBidiStreamingCall(call, new StreamObserver<BytesValue>() {
      @Override
      public void onNext(BytesValue message) {
        received.add(message);
      }

      @Override
      public void onError(Throwable error) {
        end.completeExceptionally(error);
      }

      @Override
      public void onCompleted() {
        end.complete(received);
      }
    });
    messages.forEach(requests::onNext);
    requests.onCompleted();
    return end.join();
  }

  private static void requireEqual(List<BytesValue> sent, List<BytesValue> received) {
    if (!sent.equals(received)) {
      throw new IllegalStateException("The echo differs.");
    }
  }

  private static boolean report(String name, Runnable call) {
    var status = Status.OK;
    try {
      call.run();
    } catch (RuntimeException error) {
      status = Status.fromThrowable(error);
      System.err.println(name + " " + status);
    }
    System.out.println(name + " " + status.getCode().value());
    return status.isOk();
  }
}
