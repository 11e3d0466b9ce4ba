// Start every view.

startSensorList(startMap());
startCharts();
startProfiles();
startPlayer();
