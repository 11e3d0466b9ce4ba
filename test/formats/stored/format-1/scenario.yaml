format: 1
origin: {lat: 46.5, lon: 6.6}
base: [0, 0]
road: [[0, 0], [400, 0], [400, 400]]
geofence: [[-100, -100], [900, -100], [900, 700], [-100, 700]]
uav: {count: 2, battery: 4000, threshold: 300}
muv: {count: 1, swap_time: 4, spare_batteries: 9}
radio: {coverage_radius: 25}
rotor: {air_density: 1.2}
safety: {headwind: 4}
sensors:
  - {id: "022", x: 300, y: 300, kb: 200}
  - {id: east, x: 650, y: 50}
  - {id: north, x: 500, y: 550}
  - {id: near, x: 100, y: 150}
