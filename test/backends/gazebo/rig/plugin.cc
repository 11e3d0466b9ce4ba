// Gazebo Classic's stand-in for the gz-sim systems that the generated world names, set by the same parameters.
//
// At the odometry rate it writes one line to a socket, "time {topic x y z qx qy qz qw}...", and waits for one back,
// "{topic x y z turn_rate}...". A Boolean arrives as x.
#include <sys/socket.h>
#include <sys/un.h>

#include <gazebo/common/common.hh>
#include <gazebo/physics/physics.hh>
#include <map>
#include <sstream>

using namespace gazebo;
using ignition::math::Vector3d;

struct Message {
  Vector3d linear;
  double turn_rate = 0;
};

struct Vehicle {
  physics::ModelPtr model;
  sdf::ElementPtr drive;  // the MulticopterVelocityControl or DiffDrive element
  std::string odometry_topic;

  template <typename T = std::string>
  T Get(const std::string &key) const { return drive->Get<T>(key); }
};

class Rig : public WorldPlugin {
 public:
  void Load(physics::WorldPtr world, sdf::ElementPtr sdf) override {
    this->world = world;
    for (auto entry = sdf->GetElement("vehicle"); entry; entry = entry->GetNextElement("vehicle"))
      vehicles.push_back({world->ModelByName(entry->Get<std::string>("model")), entry, entry->Get<std::string>("odometry")});
    steps_per_message = std::lround(1 / sdf->Get<double>("rate") / world->Physics()->GetMaxStepSize());

    sockaddr_un address{AF_UNIX};
    sdf->Get<std::string>("socket").copy(address.sun_path, sizeof address.sun_path - 1);
    int link = socket(AF_UNIX, SOCK_STREAM, 0);
    while (connect(link, reinterpret_cast<sockaddr *>(&address), sizeof address)) common::Time::MSleep(100);
    from_bridge = fdopen(link, "r");
    to_bridge = fdopen(dup(link), "w");
    update = event::Events::ConnectWorldUpdateBegin([this](const common::UpdateInfo &) { Step(); });
  }

 private:
  void Step() {
    if (steps++ % steps_per_message == 0) Exchange();
    for (auto &vehicle : vehicles) vehicle.drive->HasElement("left_joint") ? Drive(vehicle) : Fly(vehicle);
  }

  void Exchange() {
    fprintf(to_bridge, "%.3f", world->SimTime().Double());
    for (auto &vehicle : vehicles) {
      auto pose = vehicle.model->WorldPose();
      fprintf(to_bridge, " %s %.4f %.4f %.4f %.7f %.7f %.7f %.7f", vehicle.odometry_topic.c_str(), pose.Pos().X(),
              pose.Pos().Y(), pose.Pos().Z(), pose.Rot().X(), pose.Rot().Y(), pose.Rot().Z(), pose.Rot().W());
    }
    fputc('\n', to_bridge);
    fflush(to_bridge);

    char line[1 << 16];
    if (!fgets(line, sizeof line, from_bridge)) _exit(0);
    std::istringstream reply(line);
    for (std::string topic; reply >> topic;) reply >> latest[topic].linear >> latest[topic].turn_rate;
  }

  // Thrust along the body's axis only, so the quadcopter has to tilt to go anywhere.
  void Fly(const Vehicle &uav) {
    auto prefix = "/" + uav.Get("robotNamespace") + "/";
    if (!latest[prefix + uav.Get("enableSubTopic")].linear.X()) return;
    auto command = latest[prefix + uav.Get("commandSubTopic")];
    auto body = uav.model->GetLink(uav.Get("comLinkName"));
    auto attitude = body->WorldPose().Rot();
    double mass = 0;
    for (auto &link : uav.model->GetLinks()) mass += link->GetInertial()->Mass();

    auto acceleration = (attitude * command.linear - body->WorldLinearVel()) * uav.Get<Vector3d>("velocityGain") / mass;
    acceleration.Min(uav.Get<Vector3d>("maximumLinearAcceleration"));
    acceleration.Max(-uav.Get<Vector3d>("maximumLinearAcceleration"));
    auto thrust = attitude.RotateVectorReverse(acceleration - world->Gravity()) * mass;
    auto tilt_error = Vector3d::UnitZ.Cross(thrust.Normalized());
    auto rate_error = Vector3d(0, 0, command.turn_rate) - body->RelativeAngularVel();
    body->AddRelativeForce({0, 0, std::max(thrust.Z(), 0.0)});
    body->AddRelativeTorque(tilt_error * uav.Get<Vector3d>("attitudeGain") + rate_error * uav.Get<Vector3d>("angularRateGain"));
  }

  void Drive(const Vehicle &muv) {
    auto command = latest[muv.Get("topic")];
    for (auto [key, side] : {std::pair{"left_joint", -0.5}, {"right_joint", 0.5}}) {
      double speed = command.linear.X() + side * muv.Get<double>("wheel_separation") * command.turn_rate;
      auto joint = muv.model->GetJoint(muv.Get(key));
      joint->SetParam("fmax", 0, 150.0);
      joint->SetParam("vel", 0, speed / muv.Get<double>("wheel_radius"));
    }
  }

  physics::WorldPtr world;
  std::vector<Vehicle> vehicles;
  std::map<std::string, Message> latest;
  long steps = 0, steps_per_message = 1;
  FILE *from_bridge, *to_bridge;
  event::ConnectionPtr update;
};

GZ_REGISTER_WORLD_PLUGIN(Rig)
