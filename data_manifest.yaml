# The one list of data sets and cases. docs/cases.md describes the keys.
# A case of a paper's own site pins the paper's values. An open case sets no parameter of the method.
format_version: 1

cases:
  - study: flood
    name: simulated
    kind: simulated
    title: Muju (and Kangnung), simulated Landsat-7 and AVHRR
    simulation: {site: muju}
    series:
      kangnung:
        simulation: {site: kangnung}

  - study: flood
    name: boreas
    kind: open
    title: Boreal forest, May to July 2001, Landsat-7 and MODIS; no flood, so it scores the prediction
    # The MODIS files are interpolated to 30 m: blocks of 16 pixels restore their cells.
    inputs:
      before: &boreas {dataset: boreas, path: tm0524, bands: {green: 1, red: 2, nir: 3}, scale: 0.0001, pixel_size: 30}
      after: {<<: *boreas, path: tm0711}
      target: {<<: *boreas, path: tm0711}
      coarse: {<<: *boreas, path: modis0711, block: 16}
      coarse_before: {<<: *boreas, path: modis0524, block: 16}

  - study: flood
    name: gwydir
    kind: open
    title: Lower Gwydir as a flood recedes, 2004, Landsat TM with a simulated coarse image; scores the prediction
    credit: The coarse image is simulated from Landsat, and postdates the flood.
    # The band order and the 25 m pixel are inferred: the files state neither.
    inputs:
      before: &gwydir {dataset: gwydir, path: Landsat20041126, bands: {green: 1, red: 2, nir: 3}, scale: 0.0001, pixel_size: 25}
      after: {<<: *gwydir, path: Landsat20041228}
      target: {<<: *gwydir, path: Landsat20041228}
      coarse: {<<: *gwydir, path: MODIS20041228, block: 16}
      coarse_before: {<<: *gwydir, path: MODIS20041126, block: 16}

  - study: flood
    name: spain_flood
    kind: open
    title: A flood in Spain, 2019, Sentinel-2 with water labels; tests which band shows water
    inputs:
      after:
        dataset: spain_flood
        path: Spain_7370579_S2Hand.tif
        bands: {green: 3, red: 4, nir: 8, swir1: 12}
        scale: 0.0001
      reference: {dataset: spain_flood, path: Spain_7370579_LabelHand.tif, nodata: -1}

  - study: flood
    name: ombria
    kind: open
    title: Twelve tiles of real floods, Sentinel-2 before and after with Copernicus EMS masks; scores the map of new water
    # Every 52nd tile of OMBRIA's training set. No constant was chosen on these.
    each:
      inputs:
        before: &ombria {dataset: ombria, path: 'S2_before_{label}.png', bands: {swir1: 1, nir: 2, green: 3}, units: dn, pixel_size: 10}
        after: {<<: *ombria, path: 'S2_after_{label}.png'}
        reference: {dataset: ombria, path: 'S2_mask_{label}.png'}
      shown: '0460'
      columns: []
      rows: {'0047': [], '0104': [], '0164': [], '0224': [], '0283': [], '0341': [], '0401': [], '0460': [], '0520': [], '0624': [], '0693': [], '0771': []}

  - study: tsunami
    name: simulated
    kind: simulated
    title: Rikuzentakata, simulated COSMO-SkyMed
    parameters:
      <<: &iwami {pixel_size_m: 2.5, speckle_window_px: 3, nci_threshold: -0.0188, building_height_m: 10}
      incidence_deg: 40.12
      heading_deg: 191
      look_side: right

  - study: tsunami
    name: koriyama
    kind: open
    title: Koriyama around Typhoon Hagibis, 2019, Sentinel-1; urban, with no reference
    inputs: &koriyama
      before: {dataset: koriyama, path: S1A_20190924_clipped.tif, units: db}
      after: {dataset: koriyama, path: S1B_20191012_clipped.tif, units: db}

  - study: tsunami
    name: ottawa
    kind: open
    title: Ottawa, 1997, RADARSAT-1 with a change map; the change is a receding flood, not houses
    inputs:
      before: {dataset: ottawa, path: Ottawa_dataset.zip, member: ottawa_1.bmp, units: amplitude, pixel_size: 10}
      after: {dataset: ottawa, path: Ottawa_dataset.zip, member: ottawa_2.bmp, units: amplitude, pixel_size: 10}
      reference: {dataset: ottawa, path: Ottawa_dataset.zip, member: ottawa_gt.bmp, pixel_size: 10}

  - study: landslide
    name: simulated
    kind: simulated
    title: Izu-Oshima, simulated Pi-SAR-L and Pi-SAR-L2
    parameters: &liu {pixel_size_m: 2.5, window_px: 3, threshold_db: 3, min_area_m2: 625, min_slope_deg: 10}

  - study: landslide
    name: enga
    kind: open
    title: Enga, Papua New Guinea, 2024, ten Sentinel-1 dates before the slide; measures false alarms
    each:
      inputs:
        before:
          dataset: enga
          units: power
          bands:
            co: tv/OPERA_L2_RTC-S1_T009-019294-IW2_{before}_S1A_30_v1.0_VV_tv_cropped.tif
            cross: tv/OPERA_L2_RTC-S1_T009-019294-IW2_{before}_S1A_30_v1.0_VH_tv_cropped.tif
        after:
          dataset: enga
          units: power
          bands:
            co: tv/OPERA_L2_RTC-S1_T009-019294-IW2_{after}_S1A_30_v1.0_VV_tv_cropped.tif
            cross: tv/OPERA_L2_RTC-S1_T009-019294-IW2_{after}_S1A_30_v1.0_VH_tv_cropped.tif
      shown: 04-28 to 05-22
      columns: [before, after]
      rows:
        01-23 to 02-04: [20240123T084748Z_20240123T162136Z, 20240204T084747Z_20240204T155800Z]
        02-04 to 02-16: [20240204T084747Z_20240204T155800Z, 20240216T084747Z_20240216T160042Z]
        02-16 to 02-28: [20240216T084747Z_20240216T160042Z, 20240228T084747Z_20240228T165748Z]
        02-28 to 03-11: [20240228T084747Z_20240228T165748Z, 20240311T084747Z_20240312T014217Z]
        03-11 to 03-23: [20240311T084747Z_20240312T014217Z, 20240323T084748Z_20240323T194142Z]
        03-23 to 04-04: [20240323T084748Z_20240323T194142Z, 20240404T084748Z_20240404T204743Z]
        04-04 to 04-16: [20240404T084748Z_20240404T204743Z, 20240416T084748Z_20240419T105349Z]
        04-16 to 04-28: [20240416T084748Z_20240419T105349Z, 20240428T084749Z_20240429T083328Z]
        04-28 to 05-22: [20240428T084749Z_20240429T083328Z, 20240522T084748Z_20240522T152955Z]

  - study: landslide
    name: emilia
    kind: open
    title: Emilia-Romagna, May 2023, small real slides in Sentinel-1 and Sentinel-2; shows where the method stops working
    # The slides are of 16 May. Each pair is the nearest dates around that day, and the optical ones are clear.
    inputs:
      before: &emilia_up {dataset: emilia, stack: italy_s1asc_4120.nc, bands: {co: VV, cross: VH}, units: db}
      after: {<<: *emilia_up, period: 2023-05-23}
      optical_before: &emilia_s2 {dataset: emilia, path: italy_s2_4120.nc, bands: {red: B04, nir: B08}, scale: 0.0001, time: 2023-04-28}
      optical_after: {<<: *emilia_s2, time: 2023-05-23}
      dem: {dataset: emilia, path: italy_s1asc_4120.nc, bands: {elevation: DEM}, time: 1}
      reference: {dataset: emilia, path: italy_s1asc_4120.nc, bands: {mask: MASK}, time: 1}
    series:
      descending:
        inputs:
          before: &emilia_down {<<: *emilia_up, stack: italy_s1dsc_4120.nc}
          after: {<<: *emilia_down, period: 2023-05-22}
      ascending control:
        inputs:
          after: {<<: *emilia_up, period: 2023-05-11}
          optical_before: &emilia_s2_control {<<: *emilia_s2, time: 2023-04-13}
          optical_after: *emilia_s2
      descending control:
        inputs:
          before: *emilia_down
          after: {<<: *emilia_down, period: 2023-05-15}
          optical_before: *emilia_s2_control
          optical_after: *emilia_s2

  - study: earthquake
    name: printed
    kind: printed
    title: Kathmandu, from the 46 buildings of the paper's Tables 1 and 2
    credit: Values from Bahri, Liu, Yamazaki and Sasagawa.
    inputs:
      training: {path: kathmandu_table1.csv, columns: {height: height_m}}
      test: {path: kathmandu_table2.csv, columns: {height: height_m}}

  - study: earthquake
    name: simulated
    kind: simulated
    title: Kathmandu, simulated TerraSAR-X SpotLight
    parameters:
      <<: &bahri {speckle_window_px: 3, window_px: 11}
      incidence_deg: 39.5
      heading_deg: 350
      look_side: right

  - study: earthquake
    name: koriyama
    kind: open
    title: Koriyama around Typhoon Hagibis, 2019, Sentinel-1; change maps only, with no building labels
    inputs: *koriyama

  - study: inundation
    name: simulated
    kind: simulated
    title: The Cambodian Mekong, simulated MODIS and SRTM
    parameters: &mekong-values {pixel_size_m: 100, smoothing_m: 500}

  - study: inundation
    name: cambodia
    kind: open
    title: The Cambodian Mekong, September 2019, a MODIS flood extent on a 460 m DEM; no reference
    inputs:
      dem: {dataset: cambodia_dem, path: kh_geographical_relief_tif.zip, member: CamGeorel.tif}
      water: {dataset: cambodia_flood, path: flood_poly.shp}
      area: {box: [455000, 1255000, 635000, 1400000], crs: 'EPSG:32648'}
    parameters: {pixel_size_m: 250}

  - study: inundation
    name: fraser_mission
    kind: open
    title: The Fraser River at Mission, real terrain and a modelled flood (event 200); scores depth
    credit: The extent and the reference both come from a hydraulic model.
    inputs:
      dem: {dataset: fraser_mission, path: dtm.tif}
      reference: &mission-200 {dataset: fraser_mission, path: 0200_noFail.tif, bands: {level: 1}}
      # The model gives no level on dry land, so a level below all terrain is filled in there.
      water: {<<: *mission-200, fill: -100}
    series:
      event 1000:
        inputs:
          reference: &mission-1000 {dataset: fraser_mission, path: 1000_noFail.tif, bands: {level: 1}}
          water: {<<: *mission-1000, fill: -100}

  - study: inundation
    name: fraser_chilliwack
    kind: open
    title: The Fraser floodplain at Chilliwack, real terrain and a tutorial water level; scores depth
    credit: The extent and the reference both come from a tutorial water level that is nearly one plane.
    inputs:
      dem: {dataset: fraser_chilliwack, path: dtm_ct2.tif}
      reference: &chilliwack {dataset: fraser_chilliwack, path: haz_0100_tut4.tif, bands: {level: 1}}
      # Holes in the level are dry land. Beyond the raster's straight borders nothing is known.
      water: {<<: *chilliwack, fill: -100}

  - study: shoreline
    name: simulated
    kind: simulated
    title: Uradome, simulated ASTER and surveys
    parameters: &deguchi {pixel_size_m: 34, mixed_above: 0}

  - study: shoreline
    name: narrabeen
    kind: open
    title: Narrabeen, 2022, 15 Sentinel-2 scenes averaged to 34 m, against CoastSat's and SHOREX's lines
    credit: The references come from the same images, and are not surveys. CoastSat's is moved back 5 m east and 5 m south.
    parameters: {pixel_size_m: 34}
    # The notebook walks through 06-23.
    # Left out: 02-13 and 03-10 (cloudy) and 01-14 (no CoastSat line). From 01-29 the files carry an
    # offset that they do not record.
    inputs:
      # CoastSat gives each pixel's centre the place of its corner, so its lines are moved back by half a pixel.
      surveys: &coastsat {dataset: narrabeen, path: NARRA_output_points.geojson, shift: [5, -5]}
    each:
      inputs:
        image:
          dataset: narrabeen
          path: S2/ms/{label}-{time}_S2_NARRA_ms.tif
          bands: {green: 2, red: 3, nir: 4, swir1: 'S2/swir/{label}-{time}_S2_NARRA_swir.tif'}
          scale: 0.0001
          offset: '{offset}'
        reference: {<<: *coastsat, where: {date: '{label}'}}
        second_reference: {dataset: narrabeen_shorex, path: SHOREX_lines/S2.shp, where: {date: '{shorex}'}}
      shown: '2022-06-23'
      columns: [time, offset, shorex]
      rows:
        '2022-01-04': ['00-06-04', 0, 20220104]
        '2022-01-29': ['00-06-08', -0.1, 20220129]
        '2022-02-09': ['23-56-06', -0.1, 20220209]
        '2022-02-14': ['23-56-12', -0.1, 20220214]
        '2022-03-11': ['23-56-10', -0.1, 20220311]
        '2022-03-20': ['00-06-11', -0.1, 20220320]
        '2022-04-04': ['00-06-04', -0.1, null]
        '2022-04-20': ['23-56-07', -0.1, null]
        '2022-05-15': ['23-56-17', -0.1, 20220515]
        '2022-05-29': ['00-06-15', -0.1, 20220529]
        '2022-05-30': ['23-56-12', -0.1, null]
        '2022-06-13': ['00-06-11', -0.1, 20220613]
        '2022-06-14': ['23-56-23', -0.1, 20220614]
        '2022-06-23': ['00-06-12', -0.1, 20220623]
        '2022-06-24': ['23-56-24', -0.1, 20220624]

  - study: shoreline
    name: narrabeen_change
    kind: open
    title: Narrabeen, January to June 2022, 18 Sentinel-2 scenes as a stack, along five survey transects
    credit: CoastSat's lines come from the same images, and are not surveys.
    inputs:
      image:
        dataset: narrabeen
        stack: S2/ms/*.tif
        bands: {green: 2, red: 3, nir: 4, swir1: S2/swir/*.tif}
        scale: 0.0001
        since: {2022-01-25: {offset: -0.1}}
      transects: {dataset: narrabeen, path: NARRA_transects.geojson}
      # CoastSat gives a pixel's centre the coordinates of its corner, which the shift undoes.
      surveys: {dataset: narrabeen, path: NARRA_output_points.geojson, shift: [5, -5]}
      # NARRA_tides.csv is not given as `tides`: it repeats one month's levels under every month.

  - study: shoreline
    name: olinda
    kind: open
    title: Olinda, Brazil, Landsat-7 in digital numbers, with surf and vegetation; no reference
    inputs:
      image:
        dataset: olinda
        path: L7_ETMs.tif
        bands: {green: 2, red: 3, nir: 4, swir1: 5, swir2: 6}
        units: dn

  - study: flood
    name: original
    kind: original
    title: Muju (and Kangnung) around Typhoon Rusa, 2002, Landsat-7 with MODIS in place of AVHRR
    credit: >-
      Landsat-7: USGS. MOD09A1 and NASADEM: NASA. From Microsoft's Planetary Computer. MODIS (500 m, 14 to 21
      September 2001) is a substitute for the paper's AVHRR scene (1.1 km, 16 September 2001).
    # The paper prints no coordinates: the boxes lie around the two towns. The coarse boxes are larger, so that
    # their cells cover the corners of the fine images.
    inputs:
      before:
        stac: &muju {collection: landsat-c2-l2, bbox: [127.60, 35.88, 127.88, 36.08], datetime: 2001-11-19, where: {platform: landsat-7}}
      after:
        stac: {<<: *muju, datetime: 2002-09-03}
      coarse:
        stac: &korea-modis {collection: modis-09A1-061, bbox: [127.58, 35.86, 127.90, 36.10], datetime: 2001-09-16, where: {platform: terra}}
      dem:
        stac: {collection: nasadem, bbox: [127.58, 35.86, 127.90, 36.10]}
    series:
      kangnung:
        inputs:
          before:
            stac: &kangnung {<<: *muju, bbox: [128.80, 37.66, 128.98, 37.80], datetime: 2002-04-28}
          after:
            stac: {<<: *kangnung, datetime: 2002-09-03}
          coarse:
            stac: {<<: *korea-modis, bbox: [128.78, 37.64, 129.00, 37.82]}
          dem:
            stac: {collection: nasadem, bbox: [128.78, 37.64, 129.00, 37.82]}

  - study: inundation
    name: original
    kind: original
    title: The Cambodian Mekong, 22 to 29 September 2011, MOD09A1 on NASADEM; no zones or gauges
    credit: >-
      MOD09A1 and NASADEM: NASA. From Microsoft's Planetary Computer. NASADEM (30 m) is the reprocessed form of
      the paper's SRTM (90 m).
    # The paper prints no coordinates: the area is 100 × 90 km from Kampong Cham to Neak Luong.
    inputs:
      dem:
        stac: {collection: nasadem, bbox: &mekong [104.66, 11.23, 105.61, 12.07]}
      image:
        stac: {collection: modis-09A1-061, bbox: *mekong, datetime: 2011-09-25, where: {platform: terra}}
      area: {box: [465000, 1243000, 565000, 1333000], crs: 'EPSG:32648'}
    parameters: {<<: *mekong-values, window_m: 30000}

  - study: shoreline
    name: original
    kind: original
    title: Uradome, 10 December 2004, ASTER L1T; no surveys
    credit: "ASTER L1T: NASA/METI. From Microsoft's Planetary Computer."
    inputs:
      image:
        stac: {collection: aster-l1t, bbox: [134.31, 35.58, 134.345, 35.61], datetime: 2004-12-10}
    parameters: *deguchi

  - study: tsunami
    name: original
    kind: original
    title: Rikuzentakata, COSMO-SkyMed of 22 May 2010 and 22 March 2011
    credit: COSMO-SkyMed, under the user's own licence. Elevation from the Geospatial Information Authority of Japan.
    inputs:
      before:
        path: originals/rikuzentakata/before
        order: COSMO-SkyMed Stripmap Himage, geocoded (GEC or GTC), descending, of 2010-05-22 08:37 UTC
      after:
        path: originals/rikuzentakata/after
        order: COSMO-SkyMed Stripmap Himage, geocoded (GEC or GTC), descending, of 2011-03-22 08:33 UTC
      dem: {path: originals/rikuzentakata/dem, order: "GSI's 10 m elevation model (XML) of Rikuzentakata"}
    parameters: *iwami

  - study: landslide
    name: original
    kind: original
    title: Izu-Oshima, Pi-SAR-L of August 2000 and Pi-SAR-L2 of 22 October 2013
    credit: Pi-SAR, from JAXA under the user's own licence. Elevation from the Geospatial Information Authority of Japan.
    # A calibration factor common to HH and HV cancels in the index.
    inputs:
      before:
        path: originals/izu_oshima/before
        product: jaxa
        order: JAXA's Pi-SAR-L HH and HV amplitude of August 2000 (the 20th or 30th), as geocoded GeoTIFFs
      after:
        path: originals/izu_oshima/after
        product: jaxa
        calibration_db: -79.882
        order: JAXA's Pi-SAR-L2 HH and HV amplitude of 2013-10-22, as geocoded GeoTIFFs
      dem: {path: originals/izu_oshima/dem, order: "GSI's 5 m elevation model (XML) of Izu-Oshima"}
    parameters: {<<: *liu, coregister: true}

  - study: earthquake
    name: original
    kind: original
    title: Kathmandu, TerraSAR-X of 13 October 2013 and 27 April 2015; the paper's footprints are not published
    credit: TerraSAR-X, under the user's own licence.
    inputs:
      before:
        path: originals/kathmandu/before
        order: TerraSAR-X SpotLight VV, EEC, ascending, of 2013-10-13
      after:
        path: originals/kathmandu/after
        order: TerraSAR-X SpotLight VV, EEC, ascending, of 2015-04-27
    parameters: *bahri

# A file is `name: SHA-256`, and is downloaded from `base` plus its name. docs/contributing.md has the other keys.
datasets:
  boreas:
    title: "Landsat-7 and MODIS of boreal forest, 24 May and 11 July 2001"
    credit: "USGS/NASA imagery; test data of ESTARFM (Zhu et al. 2010), from Gao et al. 2006."
    licence: "None stated by the repository."
    base: https://raw.githubusercontent.com/max19951001/Free-shared-Spatiotemporal-method-of-remote-sensing-/0c3ee14d1924d1e017eac2c6069b75fc6c9eb8e8/2.ESTARFM/ESTARFM_python/test%20data
    files:
      modis0524: 3b18cb9ab475a08027d3ae017971c7ac6c0b5d1abc20d0944d81989ed8f950ab
      modis0524.hdr: a45064129e2c71db5f231f5253b5c987b034eeb1747e7bde024a7eb179d90ce5
      modis0711: d41c529347ff5110467fa927439798bd0f91286c9c5d03216fb8f011be4f85f6
      modis0711.hdr: 5981c5f88d0777f88356ec819e4fe7f87345a313fe8677b3b38e7efd03f4d6cc
      tm0524: db65b14be07d49b046c39e174cc1b8834405d335d6b91239b40a04c41a6261e9
      tm0524.hdr: 06d45e1375dfa5df09c34803eff18b8ade2577d37aae7ba3e91e02c77bbc9ea6
      tm0711: 29fbd95b252b423548a0c84b3d9b70662c6844d5fd770dad100dd11acab649ad
      tm0711.hdr: 7dbab0cd9a1bee6de5ad6200823286c8208fca42e305a6182948b3054e392795

  gwydir:
    title: "Landsat TM of the Lower Gwydir, 26 November and 28 December 2004, with simulated coarse images"
    credit: "USGS imagery; Emelyanova et al. 2013 (CSIRO); test data of FSDAF (Zhu et al. 2016)."
    licence: "None stated by the repository."
    base: https://raw.githubusercontent.com/max19951001/Free-shared-Spatiotemporal-method-of-remote-sensing-/0c3ee14d1924d1e017eac2c6069b75fc6c9eb8e8/3.FSDAF/FSDAF_python/py_FSDAF_0331/test%20data
    files:
      Landsat20041126: 33d868467cc2b86dd8289239aad1d40bf697204af89db96e3fc167de132fd6ec
      Landsat20041126.hdr: c8d634f802b3721a1766f9d2ed3e6b8f2ee2c35fdaf5ec1f3bb46f9b883e9c28
      Landsat20041228: e8341afcaeefa511c03dff7bc841c53d572393c5b13a5374a6ff0000ea132c48
      Landsat20041228.hdr: 8f52d2676018036b97143ece67314ee3070d2cdd49404edbdd113af0432c6782
      MODIS20041126: 2d08167ec648a71b1f43cfb8de79e42bd8681aa43567eaafa81da6cb3ceff915
      MODIS20041126.HDR: e4bf0ba9f51a12cfb234a3deaee1bbd55a06a7d8cc9dd9cc5487da3e6ccfee0b
      MODIS20041228: 86714a06120be35eee27540b7c099deafe1427700e935c402a4b4eee4ced8e81
      MODIS20041228.HDR: 0b94e27e648694460aa441f60ab675a7281d9c3df257a03d41fbf3336264ade1

  spain_flood:
    title: "Sentinel-2 of a flood in Spain, 18 September 2019, with water labels"
    credit: "Copernicus Sentinel data; labels by Cloud to Street (Sen1Floods11, Bonafilia et al. 2020)."
    licence: "None stated by the repository."
    base: https://raw.githubusercontent.com/cloudtostreet/Sen1Floods11/b9e460dabe70230111a3c3d36cd0c5ce03606ee9/sample
    places: {'Spain_7370579_LabelHand.tif': Labels, 'Spain_7370579_S2Hand.tif': S2}
    files:
      Spain_7370579_LabelHand.tif: b81224e01540b262faffd82cb42762c3c77df2ba084a5fb82d49bae421dd12d4
      Spain_7370579_S2Hand.tif: 16e997e6a7159fa11160faf00591da763eb37ac82faf806f7fe733991944a048

  koriyama:
    title: "Sentinel-1 VV of Koriyama, 24 September and 12 October 2019"
    credit: "Contains modified Copernicus Sentinel data 2019; clipped for sar-python-book."
    licence: "Copernicus data terms (the repository defers to the provider)."
    base: https://raw.githubusercontent.com/syu-tan/sar-python-book/0cddf37e1724fcd5f37e384347aaa3e48eb37dac/data/water
    files:
      S1A_20190924_clipped.tif: 584c5ddb2e73fa448bfc90bcfe46fe7429de24fec92188f6ba2b6010652f7163
      S1B_20191012_clipped.tif: 93f377093d82e7a47ac4c68f58379dc73c96d705ef64f16d2dfea19e1e3139e6

  ottawa:
    title: "RADARSAT-1 pair of a receding flood, 1997, with a change map"
    credit: "Defence Research and Development Canada."
    licence: "None stated by the repository."
    base: https://raw.githubusercontent.com/summitgao/SAR_CD_DDNet/30c77afd08aa7f09790096470add465ec771a9c7
    files:
      Ottawa_dataset.zip: efe9e94f2c76c6c3c99d1c91d703ef501aa236ff833123ce0a1e5157fdfe07ff

  san_francisco:
    title: "A radar pair of San Francisco, with a change map: for validation"
    credit: "ESA imagery; Gao et al. 2016."
    licence: "None stated by the repository."
    base: https://raw.githubusercontent.com/summitgao/SAR_Change_Detection_GarborPCANet/9ba86a5f4fa4d6bfdd19e7b813d48eb9c2f81d02/pic
    files:
      san_1.bmp: 534452ece66ae6e33b0a75009cb0988fd0ed461371bd6d49c12180a9bf01cd21
      san_2.bmp: 0978f36ec635170748a46319b16244d2f46529bc2b1a89e8082bc8e5cfed466c
      san_gt.bmp: 26026714130b59ec3507cb51da75f8432e11ed94a3c247d0585c4baeee835563

  yellow_river:
    title: "Two RADARSAT-2 pairs of the Yellow River estuary, with change maps: for validation"
    credit: "Redistributed by Yuli Sun (INLPG)."
    licence: "Repository Apache-2.0; silent on the imagery."
    base: https://raw.githubusercontent.com/yulisun/INLPG/835007287b803664cc0a96fcb6921e78b1a7abc6/datasets
    files:
      yellow_A_1.bmp: 036a6391ee213c9646ec5ff8bb8f52ff56ecb8a7bba5d1f329d83f6f3f9868f8
      yellow_A_2.bmp: bb4c9f83249f9d53a27135e165e9cde4abe5e8fa85e66ca25e35df42ec01b1b2
      yellow_A_gt.bmp: 451f2d1710234ed11ee5dceac33fd81301b4c8958e931155d9e781e0b503fc3f
      yellow_B_1.bmp: fb95606f2a8748d13c57d60188355908fb68a8b2a76e0d923da2286b3236a09b
      yellow_B_2.bmp: 78c1bad9a7548a3565c6db2574d24e079e4b6df2c869d1948927232ccd99775b
      yellow_B_gt.bmp: d1fc2c49872f4a135a7fde0c9dbd813f11031bf4f0922b978af6e65a78961f65

  emilia:
    title: "One Sen12Landslides patch of Emilia-Romagna: Sentinel-1, Sentinel-2, a DEM and the slides of 16 May 2023"
    credit: "Copernicus Sentinel data 2022-2023; Sen12Landslides (Höhn et al. 2025, doi:10.1038/s41597-025-06167-2)."
    licence: "CC BY 4.0 by the data set's own README; the repository of this copy states none."
    base: https://raw.githubusercontent.com/rioperezg/Landslide_susceptibility_prediction/14f0889a957db34facf8c3d1918768c087dbfd0b/Landslide_Susceptibility_raw_work/temp
    files:
      italy_s1asc_4120.nc: 178a96d582ac7a72b0410fd3f5b3ede788a65eb8de37adad26ba094a7212dbda
      italy_s1dsc_4120.nc: c798a9d472b8114f5f4b19f1e808817c80e8e38d51a2c406eefd8462c492c7f0
      italy_s2_4120.nc: 3525821463098a90a0e88a07dbb480a2f1d691d0b3744f6758018ab9f5cb0685

  enga:
    title: "Ten Sentinel-1 VV and VH dates before the Enga landslide of 24 May 2024"
    credit: "NASA/JPL OPERA RTC-S1; contains modified Copernicus Sentinel data."
    licence: "Apache-2.0."
    base: https://raw.githubusercontent.com/opera-adt/distmetrics/7dda9993c3d1308589a8d20c54ef34916477e61d/tests/test_data/T009_019294_IW2_cropped_tv
    folder: tv
    files:
      OPERA_L2_RTC-S1_T009-019294-IW2_20240123T084748Z_20240123T162136Z_S1A_30_v1.0_VH_tv_cropped.tif: 7e9bc1a4301bad6f193fb0e8e1a62bf187d485abe80511cbe980e5729eeae900
      OPERA_L2_RTC-S1_T009-019294-IW2_20240123T084748Z_20240123T162136Z_S1A_30_v1.0_VV_tv_cropped.tif: 2542e3f83b6e209f87299a1c7080a44f22d8dd9d4d0ead8f48812ee34874b9d5
      OPERA_L2_RTC-S1_T009-019294-IW2_20240204T084747Z_20240204T155800Z_S1A_30_v1.0_VH_tv_cropped.tif: 4668b92bd14c4dda3d5c227691c50748738a890f744b2a01c2c8cc54c97fb636
      OPERA_L2_RTC-S1_T009-019294-IW2_20240204T084747Z_20240204T155800Z_S1A_30_v1.0_VV_tv_cropped.tif: 984c395ff1e66f4e2ad81201bd0ce9d17d76d9ee4b417279d55a12f0fa8e42f6
      OPERA_L2_RTC-S1_T009-019294-IW2_20240216T084747Z_20240216T160042Z_S1A_30_v1.0_VH_tv_cropped.tif: 0abebc6b962e0cc89e0ee0c51a09b17983a7e22c630fee3d71b04285b6e6e47b
      OPERA_L2_RTC-S1_T009-019294-IW2_20240216T084747Z_20240216T160042Z_S1A_30_v1.0_VV_tv_cropped.tif: ebeac65cbb74af8ae8e90d21af44a964d9ddcb2caf8274bbaf7325618ec2cfbb
      OPERA_L2_RTC-S1_T009-019294-IW2_20240228T084747Z_20240228T165748Z_S1A_30_v1.0_VH_tv_cropped.tif: 5b1c0a85e954b6720313048caf15d936e28560dd9a35f16a3a968c4b99a78450
      OPERA_L2_RTC-S1_T009-019294-IW2_20240228T084747Z_20240228T165748Z_S1A_30_v1.0_VV_tv_cropped.tif: b398bbf6d41735ada8c8d4a068f32c2a77360b3eafe41cd58fef25198bc5c5fb
      OPERA_L2_RTC-S1_T009-019294-IW2_20240311T084747Z_20240312T014217Z_S1A_30_v1.0_VH_tv_cropped.tif: 89fc1509597d66c5610c68e55d86cb9666f8724085af151c47f9abc498544117
      OPERA_L2_RTC-S1_T009-019294-IW2_20240311T084747Z_20240312T014217Z_S1A_30_v1.0_VV_tv_cropped.tif: 3f564f51af15e82caae558ca8497fbe23a2bfbf87b7076d2987d90f0176e56c7
      OPERA_L2_RTC-S1_T009-019294-IW2_20240323T084748Z_20240323T194142Z_S1A_30_v1.0_VH_tv_cropped.tif: a054a382238f8849d4e6fea0609e0c950edbeb95c8214e0b6714b2d3cc7fe374
      OPERA_L2_RTC-S1_T009-019294-IW2_20240323T084748Z_20240323T194142Z_S1A_30_v1.0_VV_tv_cropped.tif: 5546d89b81c1f20b3f0f9ca872362bcb5e2e10c12a971e2569e4c4cc6f8932f6
      OPERA_L2_RTC-S1_T009-019294-IW2_20240404T084748Z_20240404T204743Z_S1A_30_v1.0_VH_tv_cropped.tif: 7896348d8e85fc0d2f8eb8c587ea36c9f68b22a26689bf38d2a18e9dcf4adca7
      OPERA_L2_RTC-S1_T009-019294-IW2_20240404T084748Z_20240404T204743Z_S1A_30_v1.0_VV_tv_cropped.tif: 8bdf076b62f327b6f3190c4f43f9d1c3829d9994e0c2fe0ca6c9571b62da484e
      OPERA_L2_RTC-S1_T009-019294-IW2_20240416T084748Z_20240419T105349Z_S1A_30_v1.0_VH_tv_cropped.tif: d328a292783ae0aa290d8629d8f99e722a6241fdb99b293b87576cd13d446f93
      OPERA_L2_RTC-S1_T009-019294-IW2_20240416T084748Z_20240419T105349Z_S1A_30_v1.0_VV_tv_cropped.tif: b2bfe774328e629eb472ff1b3dbce85884faba9e632f5b1b26628db6dfd90b5b
      OPERA_L2_RTC-S1_T009-019294-IW2_20240428T084749Z_20240429T083328Z_S1A_30_v1.0_VH_tv_cropped.tif: 7b44b8d5cf673a87c230badaa761af8437eaad6e665e06c91593be91d74deb9b
      OPERA_L2_RTC-S1_T009-019294-IW2_20240428T084749Z_20240429T083328Z_S1A_30_v1.0_VV_tv_cropped.tif: 02b9bc96536ddb973faa6a8b139a7099b7af5b7d56f402548368d19f17880f8a
      OPERA_L2_RTC-S1_T009-019294-IW2_20240522T084748Z_20240522T152955Z_S1A_30_v1.0_VH_tv_cropped.tif: 3e91155ccb5ab2967932108e00f33f578eab2ddb6c98c5f277248e95cd1bbe31
      OPERA_L2_RTC-S1_T009-019294-IW2_20240522T084748Z_20240522T152955Z_S1A_30_v1.0_VV_tv_cropped.tif: adc239059a0f4f008802ff9c5b5899a69b5f8260ae973ac3e13694ed4aaab984

  myanmar_lband:
    title: "Labelled ALOS-2 HH and HV pixels, Myanmar, 2015: the source of the simulated L-band levels"
    credit: "JAXA mosaic; samples by De Alban et al. 2018, Remote Sensing 10(2):306."
    licence: "None stated by the repository."
    base: https://raw.githubusercontent.com/dondealban/myanmar/08498e886f67335dd59427f1f26ff8cf390c4431/1%20tni%20land%20cover%20change/image%20statistics/distribution/set%20b
    files:
      Table_SetB_2015_LP_30m_RF_ForR.csv: 3b57b279940c3189e5fc491f47c6c35b790c5edd7113dd8c6b927d4291964bb9

  cambodia_dem:
    title: "Elevation of Cambodia at 15 arc-seconds"
    credit: "Elevation: USGS, through Open Development Cambodia."
    licence: "None stated by the repository."
    base: https://raw.githubusercontent.com/seilanhiep/data/ea66ce5f0ee0666a4fb40e90f2dbb6da8c77cd70/kh/source_data/united_states_geological_survey/kh_geographical_relief
    files:
      kh_geographical_relief_tif.zip: b1e21f29e02ac3ab3bf4c79cfa86ed41ea41cfcb07cd2ffcc479ba0788cb0bee

  cambodia_flood:
    title: "MODIS flood extent on the Cambodian Mekong, September 2019"
    credit: "Extent: Dartmouth Flood Observatory event 4795; polygons by Perry Oddo (NASA)."
    licence: "None stated by the repository."
    base: https://raw.githubusercontent.com/pcoddo/CambodiaFloods/1f735edd2b2a3b723e696a172962d9ad7b48a760/1_Depth_Estimation/Data
    files:
      flood_poly.shp: b0baa49a7e622b8735c8200f651c828902c28f0743803931f1e92a22eaf2ccd3
      flood_poly.shx: dfe36efd77e8ef01f42d8eeb3b7d2d3f1a766ae9f52fe1f566dcf8049eaa4c75
      flood_poly.dbf: e1fcc431de947685da3998f2e5c68e1063335d9c459e8b0fcfb44d9f503029ef
      flood_poly.prj: 32a4034e5d357b09784fe8a3c574aeb4ef0b74c79376ffb8da70339630512e1c

  fraser_mission:
    title: "Terrain and modelled water levels, Fraser River at Mission"
    credit: "Natural Resources Canada, CanFlood tutorial 6."
    licence: "MIT."
    base: https://raw.githubusercontent.com/NRCan/CanFlood/fffd1e214d369b454fc97205f8c4965224012f36/tutorials/6
    places: {'0200_noFail.tif': haz_rast, '1000_noFail.tif': haz_rast}
    files:
      dtm.tif: 302f9f9cffe3f50487bc6e17899491fabe581f3bf81f6008fca722104bbec57d
      0200_noFail.tif: ce2c120637fbfa4400dfc24660f8cf18eb705433221f7e351f69c35a19109fe2
      1000_noFail.tif: 8cc712eb86159d27d4f6d76e783ed669c4975015709f1972a5c64fff18b7ee92

  fraser_chilliwack:
    title: "Terrain and a tutorial water level, Chilliwack floodplain"
    credit: "Natural Resources Canada, CanFlood tutorial 4."
    licence: "MIT."
    base: https://raw.githubusercontent.com/NRCan/CanFlood/fffd1e214d369b454fc97205f8c4965224012f36/tutorials/4
    places: {'haz_0100_tut4.tif': haz_rast}
    files:
      dtm_ct2.tif: 889b387035543eca58bd67d5f7b4dffb2a5cbc7d1e777e8cc1abeeb1e3579c0f
      haz_0100_tut4.tif: 65877f5702cd057f7b826097223f3021015ffbdda897f97c6fbceccd7af17aaa

  narrabeen:
    title: "Sentinel-2 of Narrabeen beach, January to June 2022, with CoastSat's shorelines"
    credit: "Copernicus Sentinel data 2022; CoastSat (Vos et al. 2019) output in Daniel Cheng's fork."
    licence: "Repository GPL-3.0; Copernicus data terms."
    base: https://raw.githubusercontent.com/daniel-cheng/CoastSat/3e16bcf52f2484333dd952bbcf33aa9338d719ec
    places: {'NARRA_t*': examples, '*': data/NARRA}
    files:
      S2/ms/2022-01-04-00-06-04_S2_NARRA_ms.tif: e9ca74b6a121c2603da8bff38cbbf64aeb5df5cd6d3ba8a36580ad35e7bd47cc
      S2/ms/2022-01-14-00-06-04_S2_NARRA_ms.tif: f284756ac25087b1a322dff97da691ea896632ad6224b864a909b3a9e52515eb
      S2/ms/2022-01-29-00-06-08_S2_NARRA_ms.tif: 4a6dd9d58a7b409c4e5a441eb119f63a0e69b4b602d864fec79b9bb744800f9f
      S2/ms/2022-02-09-23-56-06_S2_NARRA_ms.tif: 50a92cface0229da6cb9daa56d5a9d9225998ee1390e8070a9e379836e3c99a3
      S2/ms/2022-02-13-00-06-02_S2_NARRA_ms.tif: f9abd5118f5ffd1483214486b54c650b9628bdf6161955853ae8991ab5b685e2
      S2/ms/2022-02-14-23-56-12_S2_NARRA_ms.tif: 3fceab344ba661b25b026cceeede1f17cb0fc427d45ad4d150116b7518682def
      S2/ms/2022-03-10-00-06-12_S2_NARRA_ms.tif: e2efa732acd4907bedced53a5888d52f2232c68cf22909c2e67a9e7f007cb7c5
      S2/ms/2022-03-11-23-56-10_S2_NARRA_ms.tif: d803f937908c9ba110e585d91ca2e5dbf02fc41f1ccbeb300526410f74265a0c
      S2/ms/2022-03-20-00-06-11_S2_NARRA_ms.tif: c8563c3c55b1e5ba4056d722bc1bc0448bae8f03c9c602ea2edf415cfceeef22
      S2/ms/2022-04-04-00-06-04_S2_NARRA_ms.tif: 8e71b42660c076c11a69cfe27cf4b6f16288959f9f98f9b981c55d959176e53d
      S2/ms/2022-04-20-23-56-07_S2_NARRA_ms.tif: 9292a7d90368f22f613b30e753fe0069742c6260721385d6d73fa45b5e92a3f6
      S2/ms/2022-05-15-23-56-17_S2_NARRA_ms.tif: e6eb4350483376d592845e00fd3842c7d8b6bc152167701e568039fd9290698a
      S2/ms/2022-05-29-00-06-15_S2_NARRA_ms.tif: 33c2766c4d9cce87a5d71eea3534ac32164bcd1a1a1a9864c48c27059896a13e
      S2/ms/2022-05-30-23-56-12_S2_NARRA_ms.tif: 4f1f5e7fab276e83b173939c2e8dc9a3094fe0be2d38eb28020ea0e2e9192634
      S2/ms/2022-06-13-00-06-11_S2_NARRA_ms.tif: b67f4f28268c4910b9a951969c73340ff8ae5c9ed8c9bcb7f7da87b98a59a4a1
      S2/ms/2022-06-14-23-56-23_S2_NARRA_ms.tif: 4a945fc9eedf47610d398ba2c6817d97c4b568011b6bc8e27480db5b5a956425
      S2/ms/2022-06-23-00-06-12_S2_NARRA_ms.tif: 7482b96c6a9bde5d210e515ea87fd4eb809a4df6a26a70cb58e1612f853c2b71
      S2/ms/2022-06-24-23-56-24_S2_NARRA_ms.tif: 6ea1062d97f0d9902a16ddd73a1d5b9a3be5eb680da24af0a7848c7e715b0a92
      S2/swir/2022-01-04-00-06-04_S2_NARRA_swir.tif: ba2ae3750fb3cf46ff10ba59309dfbb76d1d6946ddeb05b509816a3eeb523d31
      S2/swir/2022-01-14-00-06-04_S2_NARRA_swir.tif: 258d1055bb88fbb8dc51b14b80775408c37ba3af6c1b7213b3ae986944567997
      S2/swir/2022-01-29-00-06-08_S2_NARRA_swir.tif: df832fc0b5b6b5e746d81d40325f6e36449c16119a07fcb569bbb6ba09206be6
      S2/swir/2022-02-09-23-56-06_S2_NARRA_swir.tif: e16eb2f935ad51f72162f86bb3288a52e69d27a7c952f4ad09584abfdd24c3ff
      S2/swir/2022-02-13-00-06-02_S2_NARRA_swir.tif: adc0411c660f1adeeb7b71868079ea397779854834615674f4d6e698a2f36e21
      S2/swir/2022-02-14-23-56-12_S2_NARRA_swir.tif: 632591af166b18cda4c1ffefecf8a54fd6f83744d668246c69e431b8c8484f1f
      S2/swir/2022-03-10-00-06-12_S2_NARRA_swir.tif: 42b66619ed4a228694231aac4f4d7fd7ccba6188a8fc3a8161a7764e36d2cca6
      S2/swir/2022-03-11-23-56-10_S2_NARRA_swir.tif: 9a72a6a59c01df02e5f181604541d2fe6596270d861394466f16488336750db0
      S2/swir/2022-03-20-00-06-11_S2_NARRA_swir.tif: 554477c27c25833d7c8fa187b40f7e73c4770833fb6a8ff8dadeb73d286b6786
      S2/swir/2022-04-04-00-06-04_S2_NARRA_swir.tif: e800831efea22590c9e508bd47568aae93b35d362dfd465f7daa238e89c0f41e
      S2/swir/2022-04-20-23-56-07_S2_NARRA_swir.tif: 2af9f301fa8c580f76004229dc9241a0ea12e5d129b3022c7b17cef90124b666
      S2/swir/2022-05-15-23-56-17_S2_NARRA_swir.tif: febcce9557d2adfcc4a46067ee11559bbcd6ff5ef1c6bb78d2a905c1721d7499
      S2/swir/2022-05-29-00-06-15_S2_NARRA_swir.tif: bde650ec47060962e831fc4f180df5b2cf239a4dee1b558d2315ff0d4f1b65dc
      S2/swir/2022-05-30-23-56-12_S2_NARRA_swir.tif: 0a17ca12e86c82d3032e119008238bd6e143575613a280a5e205cf06adeebcab
      S2/swir/2022-06-13-00-06-11_S2_NARRA_swir.tif: c4e04d16550930e737c459ee8c7827dcb000313ef70d3e6749609000f439b0d7
      S2/swir/2022-06-14-23-56-23_S2_NARRA_swir.tif: 3cf6dff7b0598b5501101c5813e12205c435b05083d3bffaef554d6024371da3
      S2/swir/2022-06-23-00-06-12_S2_NARRA_swir.tif: 5c82376145ba8b6300bc26ea8d7282d8f0bfbe86a675c220d635aca9f0d62091
      S2/swir/2022-06-24-23-56-24_S2_NARRA_swir.tif: ac152f87b7211d6969498af02c4b0adc9bafcd53428a5456957a4f06187c82e8
      NARRA_output_points.geojson: 71f5f767691147ed5a5a19c142aff6aea9c514aea92103b2b4c8dae3eea927e9
      NARRA_tides.csv: fc45ebbe86bda96f70d98c4bd4da2b8d149916e9ade16688c3d0bc46fafb0290
      NARRA_transects.geojson: e08aecf2522bf29c298238eb7392cdab6092a527a81bb8715b87a6ca6f5eda36

  narrabeen_shorex:
    title: "SHOREX's waterlines at Narrabeen"
    credit: "SHOREX lines: CGAT-UPV, in the benchmark of Vos et al. 2023."
    licence: "Repository GPL-3.0."
    base: https://raw.githubusercontent.com/SatelliteShorelines/SDS_Benchmark/c0747c52b310433411fc4ab96822ee67441a8d2e/submissions/team_SHOREX/NARRABEEN/remaining_shorelines
    folder: SHOREX_lines
    files:
      S2.dbf: 98e1a934dc2d7b1771b34db596125dd8ffbde741dbe6242a7edf6095f6f2435e
      S2.prj: 598d9d836cf6b304218244f84edd356c3912cd84ec25aa95faca0ac97667bc4e
      S2.shp: dc4d6c3b6f16e85ce4ed51558f6b5ae61048f93c7b7d7649207d18d6089b20f5
      S2.shx: c81279c8c01dae9790f73d7b1efe74dea29ac21af36353a266c43ae2e4ac2cc2

  olinda:
    title: "Landsat-7 of the coast at Olinda, Brazil"
    credit: "USGS/NASA; shipped with the R package stars."
    licence: "Apache-2.0."
    base: https://raw.githubusercontent.com/r-spatial/stars/d4cedb523970878fe5e06028a2d9ce89190c4ced/inst/tif
    files:
      L7_ETMs.tif: 3b722bf4470144b6691bf720bac08f47c99464acff4dd258252891c06312678e

  ombria:
    title: "Twelve Sentinel-2 tiles before and after real floods, with flood masks"
    credit: "Copernicus Sentinel data; masks by Copernicus EMS Rapid Mapping; tiles from the OMBRIA data set."
    licence: "None stated by the repository."
    base: https://raw.githubusercontent.com/geodrak/OMBRIA/38a490355f76da8ce27ed051138f03f3492a6e46/OmbriaS2/train
    places: {'S2_before_*': BEFORE, 'S2_after_*': AFTER, 'S2_mask_*': MASK}
    files:
      S2_before_0047.png: 6926fdaa3241c6723d093f4b4859bfedcfdb80b381905c0c9bbfa9703446e66c
      S2_after_0047.png: 82bd0ed3495146f84e66254c1908584f3d3cd0d82a65cf37a5e59498925e9162
      S2_mask_0047.png: 4b14a5e87950931e6faae58eef806996c707f14ee5092ba7c321f41a345f3e91
      S2_before_0104.png: ff05b88136d59697c627d3f6c20c06589d72a65f08457b66935bb4f86e83f3cb
      S2_after_0104.png: 696d434bf30accab5d181678c466fb6e04064489cba6db1c7d23fb44492be805
      S2_mask_0104.png: 06bf8227b3e1480fd0ae0c82434f7f10211966e3a3e7bcf2bb8d6370e3b8db2a
      S2_before_0164.png: 2bc69d0b0b7fca994ca846379b84018ab552bd32d1483518b008ac74cbea4bdc
      S2_after_0164.png: 972bf38f5bdf8d9bdd67c8f1ecbf1acbc8a79d42cbcc2b2c3682c4a749606c52
      S2_mask_0164.png: 3c57b8f03994110e782686dd4636626b5fe8a01f62cb80e254625e3aea05f0d7
      S2_before_0224.png: 731a761a2145bfef98c36bb839fc539888c8f81524674fa0702ca342927106f8
      S2_after_0224.png: 77499100fda1fd98ce9cb1efb32c669bab314cd5ee96481d01e258a9cae64a37
      S2_mask_0224.png: 0085b9cb7d54045cc1ff1b4654f0915a761c597b85a3d1a06ff5d86ee7ccdc7b
      S2_before_0283.png: 37cb8d9f6e2c07ebfb34b1b96b8c820e4fa5b18a70cecb607b10e8f8093efcba
      S2_after_0283.png: 1141226a59f312563a9d72b8f820427c8b0f417bcf332917a9985e37c9bb0c63
      S2_mask_0283.png: b015edeb2d43be03dfd5c89e6723e8ccff410dfab58d11180c01f80379bc875c
      S2_before_0341.png: 01d8f286424367b5a501f06202eee850bc2b7e3f2fe83d2c2565414baad95fb6
      S2_after_0341.png: b5211ae133a0199d69d4cfe99acff15d441b7b8e709a8431fd1ef26c5a008c4c
      S2_mask_0341.png: e27fc4bc32534d76c2e579ffd70ef676928ea41e4b44b8ea4375154a8d17ac4d
      S2_before_0401.png: 2baebe67051574f1ecbd5bc4886b758ada161c2d01f6efc2f3a86890a566791b
      S2_after_0401.png: 1d03e5ee8932d3730fd2473c9c6b781c4f50dc268e3236f954fe2f12be63dc1e
      S2_mask_0401.png: 9ce2ffcbb094ae1a593d4dfad581b36d890ba7da9a7995af06803ce7dcfcbeab
      S2_before_0460.png: 3b161468e37861b170cbd1ec1f95a4da97d4b458e221fd75de14a72e55c198e4
      S2_after_0460.png: 7cf03a56be38eaaa8464b45c774d571b9179fea873c7d3c88a385ca98c099ee0
      S2_mask_0460.png: c9d6b434c9b44306713117ec437b3f3a3031eba2e114c158ae5f8cc842ddf47a
      S2_before_0520.png: 026398647cb4d62a3c79a946a0e8692f89681d82f7debc55f996b9f92a19eec0
      S2_after_0520.png: 6dfa4edb17f8cab680dee24433c9fff81dc85445d302ccb6bec5fbe7038fa87d
      S2_mask_0520.png: b93beca9ff1a734126e718143ae2beb3361ffc26bea59088b5da2f09f2f56eaa
      S2_before_0624.png: c0b203c8650ecfb453f18ba5432f8a0d6af424db0e5d5c3631a0af8b91d0989c
      S2_after_0624.png: f925f6161420398f08385a0c1ea87b47f7dd303482bab99d5877629c99e4721f
      S2_mask_0624.png: 40af8580f5fd9c23dd53efd705d9edefd056630be50e23d7155252509c97e599
      S2_before_0693.png: f135fff6ea659931994b55c1200036421d4e6ef95037e8e67cf9c4d6b18ec1fe
      S2_after_0693.png: ff2ba27dae23ff8ea21a9f97dca92de372702b0a482303f517050d62d3781e62
      S2_mask_0693.png: 81cf6a0b91b0c8568dae25ff2e9c6a7598429a652aef5569453e6a6b8b5e9c21
      S2_before_0771.png: ce1688b1df5543c58880c36ec1d1298dd6b00792bd4a37b6f05736fa284903a3
      S2_after_0771.png: 9a350fa1663ce34d206095aed37319a1e5e83cc2050092b2cc26b4919420d2d0
      S2_mask_0771.png: 27cd4e99d22bc29aeb6b74b401798053f2adb9efd1fdfeaf8483b4937ceb2beb
