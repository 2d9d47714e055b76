// A gRPC C++ peer for the interop tests. It uses loopback only.
//
//   server HANDSHAKER                   serves Echo, and prints "listening PORT"
//   client HANDSHAKER TARGET [ACCOUNT]  calls Echo, and prints one line for each call
#include <grpc/grpc_security.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/security/alts_util.h>

#include <algorithm>
#include <iostream>
#include <random>

#include "echo.grpc.pb.h"

// The library exports these but declares them in no installed header. The public constructors would dial Google's address.
grpc_channel_credentials* grpc_alts_credentials_create_customized(const grpc_alts_credentials_options*, const char*, bool);
grpc_server_credentials* grpc_alts_server_credentials_create_customized(const grpc_alts_credentials_options*, const char*, bool);
namespace grpc::internal {
std::shared_ptr<ChannelCredentials> WrapChannelCredentials(grpc_channel_credentials*);
}

namespace {

using altsactors::testing::Echo;
using google::protobuf::BytesValue;
using google::protobuf::Empty;
using google::protobuf::StringValue;
using grpc::Status;

constexpr int kMaxMessage = 8 << 20;
constexpr int kSizes[] = {0, 1, 70000, 4 << 20};
constexpr bool kRunOffGoogleCloud = true;

// The library sends the service's address as the HTTP/2 authority, so it must have no scheme such as ipv4: or unix:.
std::string Local(const std::string& address) {
  if (address.rfind("127.0.0.1:", 0) == 0) return address;
  std::cerr << address << " is not 127.0.0.1:PORT.\n";
  std::exit(2);
}

std::string PeerAccount(const std::shared_ptr<const grpc::AuthContext>& context) {
  auto alts = grpc::experimental::GetAltsContextFromAuthContext(context);
  return alts ? alts->peer_service_account() : "";
}

class AltsServerCredentials final : public grpc::ServerCredentials {
 public:
  explicit AltsServerCredentials(const std::string& handshaker) {
    auto* options = grpc_alts_credentials_server_options_create();
    credentials_ = grpc_alts_server_credentials_create_customized(options, handshaker.c_str(), kRunOffGoogleCloud);
    grpc_alts_credentials_options_destroy(options);
  }

  ~AltsServerCredentials() override { grpc_server_credentials_release(credentials_); }

  void SetAuthMetadataProcessor(const std::shared_ptr<grpc::AuthMetadataProcessor>&) override {}

 private:
  int AddPortToServer(const std::string& address, grpc_server* server) override {
    return grpc_server_add_http2_port(server, address.c_str(), credentials_);
  }

  grpc_server_credentials* credentials_;
};

class EchoService final : public Echo::Service {
  Status Once(grpc::ServerContext*, const BytesValue* request, BytesValue* response) override {
    *response = *request;
    return Status::OK;
  }

  Status Each(grpc::ServerContext*, grpc::ServerReaderWriter<BytesValue, BytesValue>* stream) override {
    for (BytesValue message; stream->Read(&message);) stream->Write(message);
    return Status::OK;
  }

  Status WhoAmI(grpc::ServerContext* context, const Empty*, StringValue* response) override {
    response->set_value(PeerAccount(context->auth_context()));
    return Status::OK;
  }

  Status Checked(grpc::ServerContext* context, const Empty*, Empty*) override {
    return grpc::experimental::AltsClientAuthzCheck(context->auth_context(), {"admin"});
  }
};

void Serve(const std::string& handshaker) {
  EchoService service;
  grpc::ServerBuilder builder;
  int port = 0;
  builder.AddListeningPort("127.0.0.1:0", std::make_shared<AltsServerCredentials>(handshaker), &port);
  auto server = builder.SetMaxReceiveMessageSize(kMaxMessage).RegisterService(&service).BuildAndStart();
  if (!server) std::exit(1);
  std::cout << "listening " << port << std::endl;
  server->Wait();
}

struct Call : grpc::ClientContext {
  Call() { set_deadline(std::chrono::system_clock::now() + std::chrono::minutes(1)); }
};

bool Report(const char* method, const Status& status) {
  std::cout << method << ' ' << status.error_code() << std::endl;
  if (!status.ok()) std::cerr << method << ' ' << status.error_message() << std::endl;
  return status.ok();
}

Status EchoAll(const std::function<Status(const BytesValue&, BytesValue*)>& exchange) {
  std::minstd_rand random;
  for (int size : kSizes) {
    BytesValue sent, received;
    std::generate_n(std::back_inserter(*sent.mutable_value()), size, std::ref(random));
    if (auto status = exchange(sent, &received); !status.ok()) return status;
    if (received.value() != sent.value()) return {grpc::DATA_LOSS, "The echo differs."};
  }
  return Status::OK;
}

Status CallEach(Echo::Stub& echo) {
  Call call;
  auto stream = echo.Each(&call);
  auto echoed = EchoAll([&](const BytesValue& sent, BytesValue* received) {
    return stream->Write(sent) && stream->Read(received) ? Status::OK : Status(grpc::DATA_LOSS, "The stream ended early.");
  });
  stream->WritesDone();
  auto status = stream->Finish();
  return status.ok() ? echoed : status;
}

void CallAll(const std::string& handshaker, const std::string& target, const char* account) {
  auto* options = grpc_alts_credentials_client_options_create();
  if (account) grpc_alts_credentials_client_options_add_target_service_account(options, account);
  auto credentials = grpc::internal::WrapChannelCredentials(
      grpc_alts_credentials_create_customized(options, handshaker.c_str(), kRunOffGoogleCloud));
  grpc_alts_credentials_options_destroy(options);
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(kMaxMessage);
  auto echo = Echo::NewStub(grpc::CreateCustomChannel(target, credentials, arguments));

  Call who, checked, guarded;
  StringValue name;
  Empty nothing;
  if (!Report("WhoAmI", echo->WhoAmI(&who, {}, &name))) return;
  std::cout << name.value() << " called " << PeerAccount(who.auth_context()) << std::endl;
  Report("Once", EchoAll([&](const BytesValue& sent, BytesValue* received) {
    Call call;
    return echo->Once(&call, sent, received);
  }));
  Report("Each", CallEach(*echo));
  Report("Checked", echo->Checked(&checked, {}, &nothing));
  Report("Guarded", echo->Guarded(&guarded, {}, &nothing));
}

}  // namespace

int main(int count, char** args) {
  // The library would send even loopback traffic to a proxy.
  for (const char* name : {"grpc_proxy", "https_proxy", "http_proxy"}) unsetenv(name);
  grpc_init();
  const std::string mode = count > 1 ? args[1] : "";
  if (mode == "server" && count == 3) {
    Serve(Local(args[2]));
  } else if (mode == "client" && (count == 4 || count == 5)) {
    CallAll(Local(args[2]), Local(args[3]), count == 5 ? args[4] : nullptr);
  } else {
    std::cerr << "Unknown arguments. The top of peer.cc lists the modes.\n";
    return 2;
  }
}
